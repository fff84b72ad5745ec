-- Colours for the `// quantale:` comments in C. They are drawn over Vim's syntax and tree-sitter's alike.
local M = {}

local namespace = vim.api.nvim_create_namespace("quantale.c_annotations")

---How far above the window an annotation may start and still be coloured.
local lines_above = 50

local groups = { Constant = "false null pure true", Keyword = "allow ensure guarded_by match return strict unshared" }
local group_of = {}
for group, words in pairs(groups) do
  for word in words:gmatch("%S+") do
    group_of[word] = group
  end
end

---@alias quantale.Span { [1]: integer, [2]: integer, [3]: string } the first and last byte, from 1, and the group

---Colours a line from some byte on.
---@param line string
---@param at integer
---@param spans quantale.Span[]
---@return integer opened how many more brackets it opens than it closes
local function colour(line, at, spans)
  local opened = 0
  while at <= #line and not line:find("^//", at) and not line:find("^%*/", at) do
    local word = line:match("^[%w_]+", at)
    local token = word or line:match("^[-=>]>", at) or line:sub(at, at)
    local group = token:find("^[-=>!&|.?*]") and "Operator"
    if word then
      local is_call = line:find("^%(", at + #word)
      group = group_of[word] or (word:find("^%d") and "Number") or (is_call and "Function") or "Identifier"
    end
    spans[#spans + 1] = group and { at, at + #token - 1, group } or nil
    at = at + #token
    -- A reason may follow the codes.
    local codes = token:find("^allow") and line:match("^%s*%([^)]*%)", at)
    if codes then
      spans[#spans][3] = "Keyword"
      for first, after in codes:gmatch("()[%w-]+()") do
        spans[#spans + 1] = { at + first - 1, at + after - 2, "Constant" }
      end
      break
    end
    opened = opened + (token:find("^[%(%[{]") and 1 or token:find("^[%)%]}]") and -1 or 0)
  end
  return opened
end

---Where the annotation on a line starts, unless that is in a string.
---@param line string
---@return integer? marker
---@return boolean? is_block
local function start_in(line)
  local comment, kind, marker = line:match("()/([/*])%s*()quantale:")
  local before = comment and line:sub(1, comment - 1):gsub("\\.", ""):gsub("'.'", ""):gsub('"[^"]*"', "")
  if before and not before:find('"') and not before:find("//") then
    return marker, kind == "*"
  end
end

---@param lines string[]
---@return quantale.Span[][] spans of each line
local function spans_of(lines)
  local all, depth, is_block = {}, 0, false
  for index, line in ipairs(lines) do
    local spans = {}
    local at = depth > 0 and line:match(is_block and "^%s*()%*/" or "^%s*//()")
      or (depth > 0 and is_block and line:match("^%s*%*?()"))
    if not at then
      depth = 0
      at, is_block = start_in(line)
      spans[1] = at and { at, at + #"quantale", "Marker" }
      at = at and at + #"quantale:"
    end
    depth = at and depth + colour(line, at, spans) or 0
    depth = is_block and line:find("%*/", at) and 0 or depth
    all[index] = spans
  end
  return all
end

local is_started = false

function M.start()
  if is_started then
    return
  end
  is_started = true
  for _, group in ipairs({ "Constant", "Function", "Identifier", "Keyword", "Marker", "Number", "Operator" }) do
    local link = group == "Marker" and "PreProc" or group
    vim.api.nvim_set_hl(0, "quantaleAnnotation" .. group, { link = link, default = true })
  end
  local first, shown = 0, {}
  vim.api.nvim_set_decoration_provider(namespace, {
    on_win = function(_, _, buffer, top, bottom)
      local filetype = vim.bo[buffer].filetype
      if (filetype ~= "c" and filetype ~= "cpp") or not (vim.g.syntax_on or vim.b[buffer].ts_highlight) then
        return false
      end
      first = math.max(0, top - lines_above)
      shown = spans_of(vim.api.nvim_buf_get_lines(buffer, first, bottom + 1, false))
    end,
    on_line = function(_, _, buffer, row)
      for _, span in ipairs(shown[row - first + 1] or {}) do
        vim.api.nvim_buf_set_extmark(buffer, namespace, row, span[1] - 1, {
          end_col = span[2],
          hl_group = "quantaleAnnotation" .. span[3],
          priority = vim.hl.priorities.treesitter + 1,
          ephemeral = true,
        })
      end
    end,
  })
end

return M

-- Hints in C, drawn as extmarks. Neovim's own lag an edit behind when a buffer has two servers, and turning them on
-- would turn on the other server's too.
local options = require("quantale.options")

local M = {}

local namespace = vim.api.nvim_create_namespace("quantale.c_hints")

---The newest request for each buffer. Only its answer is drawn.
---@type table<integer, table>
local newest = {}

---@param buffer integer
function M.clear(buffer)
  newest[buffer] = nil
  if vim.api.nvim_buf_is_loaded(buffer) then
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  end
end

---@param buffer integer
---@param hints lsp.InlayHint[]
---@param encoding string
local function draw(buffer, hints, encoding)
  M.clear(buffer)
  local lines = vim.api.nvim_buf_get_lines(buffer, 0, -1, false)
  for _, hint in ipairs(hints) do
    local line = lines[hint.position.line + 1]
    if line then
      local column = vim.str_byteindex(line, encoding, hint.position.character, false)
      vim.api.nvim_buf_set_extmark(buffer, namespace, hint.position.line, column, {
        virt_text = { { " " }, { hint.label, "LspInlayHint" } },
        virt_text_pos = "inline",
      })
    end
  end
end

---@param buffer integer
---@param client vim.lsp.Client
function M.update(buffer, client)
  local is_c = vim.api.nvim_buf_is_loaded(buffer) and vim.bo[buffer].filetype ~= "quantale"
  if not is_c or options.get("quantale_inlay_hints") == false then
    return
  end
  local whole = {
    start = { line = 0, character = 0 },
    ["end"] = { line = vim.api.nvim_buf_line_count(buffer), character = 0 },
  }
  local params = { textDocument = { uri = vim.uri_from_bufnr(buffer) }, range = whole }
  local tick = vim.b[buffer].changedtick
  newest[buffer] = params
  client:request("textDocument/inlayHint", params, function(err, hints)
    if err or newest[buffer] ~= params or not vim.api.nvim_buf_is_loaded(buffer) then
      return
    elseif vim.b[buffer].changedtick == tick then
      draw(buffer, hints or {}, client.offset_encoding)
    else
      M.update(buffer, client)
    end
  end, buffer)
end

---Handles `workspace/inlayHint/refresh`.
---@param context lsp.HandlerContext
function M.on_refresh(_, _, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    M.update(buffer, client)
  end
  return vim.NIL
end

return M

local M = {}

---A line without its strings and its comment, whose brackets do not count.
---@param line integer
---@return string
local function code_of(line)
  return (vim.fn.getline(line):gsub("\\.", ""):gsub('"[^"]*"', '""'):gsub("//.*", ""))
end

---One level in after an opening bracket, and one level out at a closing one.
---@param line integer
---@return integer columns
function M.of_line(line)
  local above = vim.fn.prevnonblank(line - 1)
  if above == 0 then
    return 0
  end
  local opens = code_of(above):find("[{(%[]%s*$") and 1 or 0
  local closes = code_of(line):find("^%s*[})%]]") and 1 or 0
  return math.max(0, vim.fn.indent(above) + (opens - closes) * vim.fn.shiftwidth())
end

return M

local M = {}

---A line without its strings and its comment, whose brackets do not count.
---@param line integer
---@return string
local function code_of(line)
  return (vim.fn.getline(line):gsub("\\.", ""):gsub('"[^"]*"', '""'):gsub("//.*", ""))
end

---Whether a line is a `match` arm whose body is on the next line.
---@param line integer
---@return boolean
local function is_cut_arm(line)
  return code_of(line):find("=>%s*$") ~= nil
end

---One level in after an opening bracket, and one level out at a closing one. An arm's body goes in for one line.
---@param line integer
---@return integer columns
function M.of_line(line)
  local above = vim.fn.prevnonblank(line - 1)
  if above == 0 then
    return 0
  end
  local opens = code_of(above):find("[{(%[]%s*$") and 1 or 0
  local closes = code_of(line):find("^%s*[})%]]") and 1 or 0
  if is_cut_arm(above) then
    opens = 1
  elseif opens == 0 and is_cut_arm(vim.fn.prevnonblank(above - 1)) then
    opens = -1
  end
  return math.max(0, vim.fn.indent(above) + (opens - closes) * vim.fn.shiftwidth())
end

return M

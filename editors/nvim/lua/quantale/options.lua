local M = {}

---A global option. Lua's `false` and Vim script's 0 are off.
---@param name string
---@return boolean? on nil if it is not set
function M.get(name)
  local value = vim.g[name]
  if value == nil then
    return nil
  end
  return value ~= false and value ~= 0
end

return M

local M = {}

---Each snippet's lines, by its prefix.
---@return table<string, string[]>
local function all()
  local file = vim.api.nvim_get_runtime_file("snippets/quantale.json", false)[1]
  local bodies = {}
  for _, snippet in pairs(vim.json.decode(table.concat(vim.fn.readfile(file)))) do
    bodies[snippet.prefix] = snippet.body
  end
  return bodies
end

---@param start string
---@return string[]
function M.names(start)
  local names = vim.tbl_filter(function(name)
    return vim.startswith(name, start)
  end, vim.tbl_keys(all()))
  table.sort(names)
  return names
end

---@param name string
function M.insert(name)
  local body = all()[name]
  if body then
    vim.snippet.expand(table.concat(body, "\n"))
  else
    local message = ("`%s` is no snippet. The snippets are %s."):format(name, table.concat(M.names(""), ", "))
    vim.notify(message, vim.log.levels.ERROR)
  end
end

return M

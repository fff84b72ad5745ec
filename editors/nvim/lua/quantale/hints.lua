local M = {}

---Each kind of inlay hint, and whether the server shows it unless told otherwise.
---@type table<string, boolean>
local defaults = { latentEffects = true, runningEffects = true, letTypes = false, genericArguments = false }

---The kinds of hint whose names start with a prefix.
---@param prefix string
---@return string[]
function M.kinds(prefix)
  local kinds = vim.tbl_filter(function(kind)
    return vim.startswith(kind, prefix)
  end, vim.tbl_keys(defaults))
  table.sort(kinds)
  return kinds
end

---Turns one kind of hint on or off in every running server.
---@param kind string
function M.toggle(kind)
  if defaults[kind] == nil then
    local message = ("`%s` is no kind of hint. The kinds are %s."):format(kind, table.concat(M.kinds(""), ", "))
    vim.notify(message, vim.log.levels.ERROR)
    return
  end
  for _, client in ipairs(vim.lsp.get_clients({ name = "quantale" })) do
    local shown = vim.F.if_nil(vim.tbl_get(client.settings, "quantale", "inlayHints", kind), defaults[kind])
    local change = { quantale = { inlayHints = { [kind] = not shown } } }
    client.settings = vim.tbl_deep_extend("force", client.settings, change)
    client:notify("workspace/didChangeConfiguration", { settings = client.settings })
  end
end

return M

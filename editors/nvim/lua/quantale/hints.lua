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
  local clients = vim.lsp.get_clients({ name = "quantale" })
  for _, client in ipairs(vim.list_extend(clients, vim.lsp.get_clients({ name = "quantale_c" }))) do
    local shown = vim.F.if_nil(vim.tbl_get(client.settings, "quantale", "inlayHints", kind), defaults[kind])
    local change = { quantale = { inlayHints = { [kind] = not shown } } }
    client.settings = vim.tbl_deep_extend("force", client.settings, change)
    client:notify("workspace/didChangeConfiguration", { settings = client.settings })
  end
end

---Handles `workspace/inlayHint/refresh`. Neovim's handler passes over hidden buffers, and in visible ones draws the
---old hints again before the new ones arrive, and then keeps them.
---@param context lsp.HandlerContext
function M.on_refresh(_, _, context)
  for _, buffer in ipairs(vim.lsp.get_buffers_by_client_id(context.client_id)) do
    if vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }) then
      vim.lsp.inlay_hint.enable(false, { bufnr = buffer })
      vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
    end
  end
  return vim.NIL
end

return M

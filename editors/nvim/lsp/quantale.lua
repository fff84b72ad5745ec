local diagnostics = require("quantale.diagnostics")
local workspace = require("quantale.workspace")

---@type vim.lsp.Config
return {
  cmd = { "quantale", "lsp", "--stdio" },
  filetypes = { "quantale" },
  root_dir = function(buffer, on_dir)
    if workspace.has_name(buffer) then
      on_dir(workspace.root(buffer))
    end
  end,
  before_init = diagnostics.adjust_capabilities,
  handlers = {
    ["textDocument/publishDiagnostics"] = diagnostics.on_publish,
    ["workspace/inlayHint/refresh"] = require("quantale.hints").on_refresh,
  },
}

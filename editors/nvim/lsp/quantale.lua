---@type vim.lsp.Config
return {
  cmd = { "quantale", "lsp", "--stdio" },
  filetypes = { "quantale" },
  root_dir = function(buffer, on_dir)
    on_dir(require("quantale.workspace").root(buffer))
  end,
  -- Neovim 0.11 pulls diagnostics only for the buffer that changed. Pushed ones reach its importers too.
  before_init = function(params)
    params.capabilities.textDocument.diagnostic = nil
  end,
}

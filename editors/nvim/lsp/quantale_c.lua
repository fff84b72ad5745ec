local c = require("quantale.c")
local c_hints = require("quantale.c_hints")
local diagnostics = require("quantale.diagnostics")

---@type vim.lsp.Config
return {
  cmd = c.start,
  -- Neovim takes `.h` files for C++. The server reads open `.qtl` files, which may be the project's models.
  filetypes = { "c", "cpp", "quantale" },
  root_dir = function(buffer, on_dir)
    local root = c.root(buffer)
    if root then
      on_dir(root)
    end
  end,
  before_init = function(params)
    diagnostics.adjust_capabilities(params)
    params.capabilities.general.positionEncodings = c.encodings() or params.capabilities.general.positionEncodings
    params.initializationOptions = vim.lsp.config.quantale.settings
  end,
  on_init = function(client)
    client.settings = vim.deepcopy(vim.lsp.config.quantale.settings or {})
    -- The plugin draws these hints itself.
    client.server_capabilities.inlayHintProvider = nil
  end,
  handlers = {
    ["textDocument/publishDiagnostics"] = function(err, params, context)
      if c.is_checked_as_quantale(params.uri) then
        params.diagnostics = {}
      end
      diagnostics.on_publish(err, params, context)
    end,
    ["workspace/inlayHint/refresh"] = c_hints.on_refresh,
  },
}

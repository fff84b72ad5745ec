-- `:checkhealth quantale` tells the user of an older Neovim why the server does not start.
if vim.g.loaded_quantale or vim.fn.has("nvim-0.11.2") == 0 then
  return
end
vim.g.loaded_quantale = true

---Options are on unless they are Lua's `false` or Vim script's 0.
---@param option string
---@return boolean
local function is_on(option)
  return vim.g[option] ~= false and vim.g[option] ~= 0
end

local group = vim.api.nvim_create_augroup("quantale", {})

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "quantale",
  desc = "Say what to do if Quantale's server is missing",
  callback = function()
    require("quantale.server").warn_if_missing()
  end,
})

vim.api.nvim_create_autocmd("LspAttach", {
  group = group,
  desc = "Show Quantale's inlay hints",
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == "quantale" and is_on("quantale_inlay_hints") then
      vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
    end
  end,
})

vim.api.nvim_create_user_command("QuantaleHints", function(command)
  require("quantale.hints").toggle(command.args)
end, {
  nargs = 1,
  desc = "Turn one kind of Quantale's inlay hints on or off",
  complete = function(prefix)
    return require("quantale.hints").kinds(prefix)
  end,
})

if is_on("quantale_autostart") then
  vim.lsp.enable("quantale")
end

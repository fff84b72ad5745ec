-- `:checkhealth quantale` tells the user of an older Neovim why the server does not start.
if vim.g.loaded_quantale or vim.fn.has("nvim-0.11.2") == 0 then
  return
end
vim.g.loaded_quantale = true

local options = require("quantale.options")
local group = vim.api.nvim_create_augroup("quantale", {})

---@param events string|string[]
---@param description string
---@param callback fun(buffer: integer, client: vim.lsp.Client?, data: any)
local function on(events, description, callback)
  vim.api.nvim_create_autocmd(events, {
    group = group,
    desc = description,
    callback = function(event)
      callback(event.buf, event.data and vim.lsp.get_client_by_id(event.data.client_id), event.data)
    end,
  })
end

on("FileType", "Say what to do if Quantale's server is missing, and protect its library", function(buffer)
  if vim.bo[buffer].filetype ~= "quantale" then
    return
  end
  if vim.lsp.is_enabled("quantale") then
    require("quantale.server").warn_if_missing()
  end
  if require("quantale.workspace").is_built_in(buffer) then
    vim.bo[buffer].modifiable = false
  end
end)

on("FileType", "Colour Quantale's annotations in C", function(buffer)
  if vim.bo[buffer].filetype == "c" or vim.bo[buffer].filetype == "cpp" then
    require("quantale.c_annotations").start()
  end
end)

on("BufFilePre", "Close a buffer in Quantale's servers before it is renamed", function(buffer)
  require("quantale.workspace").detach(buffer)
end)

on({ "BufFilePost", "BufWritePost" }, "Start Quantale's servers for a buffer that got a name", function(buffer)
  local name = vim.bo[buffer].filetype == "quantale" and "quantale" or "quantale_c"
  local is_wanted = name == "quantale" or require("quantale.c").root(buffer)
  if is_wanted and #vim.lsp.get_clients({ bufnr = buffer, name = name }) == 0 then
    require("quantale.workspace").attach(buffer)
  end
end)

on("LspAttach", "Show Quantale's hints", function(buffer, client)
  require("quantale.c").on_attach(buffer)
  if client and client.name == "quantale" and options.get("quantale_inlay_hints") ~= false then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  elseif client and client.name == "quantale_c" then
    require("quantale.c_hints").update(buffer, client)
  end
end)

on("LspNotify", "Update Quantale's hints in C", function(_, client, data)
  local has_new_text = data.method == "textDocument/didChange" or data.method == "textDocument/didOpen"
  if has_new_text and client and client.name == "quantale_c" then
    require("quantale.c_hints").update(vim.uri_to_bufnr(data.params.textDocument.uri), client)
  end
end)

on("LspDetach", "Remove Quantale's hints from C", function(buffer, client)
  if client and client.name == "quantale_c" then
    require("quantale.c_hints").clear(buffer)
  end
end)

vim.api.nvim_create_user_command("QuantaleHints", function(command)
  require("quantale.hints").toggle(command.args)
end, {
  nargs = 1,
  desc = "Turn one kind of Quantale's inlay hints on or off",
  complete = function(prefix)
    return require("quantale.hints").kinds(prefix)
  end,
})

vim.api.nvim_create_user_command("QuantaleC", function(command)
  require("quantale.c").switch(command.args)
end, {
  nargs = "?",
  desc = "Turn Quantale's checks of C on or off",
  complete = function()
    return { "on", "off" }
  end,
})

vim.api.nvim_create_user_command("QuantaleLocks", function(command)
  require("quantale.locks").list(command.args)
end, {
  nargs = "?",
  desc = "List the C project's locks, or the uses of one",
  complete = function(start)
    return require("quantale.locks").names(start)
  end,
})

vim.api.nvim_create_user_command("QuantaleSnippet", function(command)
  require("quantale.snippets").insert(command.args)
end, {
  nargs = 1,
  desc = "Insert one of Quantale's snippets",
  complete = function(start)
    return require("quantale.snippets").names(start)
  end,
})

vim.api.nvim_create_user_command("QuantaleRelated", function()
  require("quantale.diagnostics").list_related()
end, { desc = "List the places that explain the error at the cursor" })

vim.api.nvim_create_user_command("QuantaleExplain", function()
  require("quantale.diagnostics").explain()
end, { desc = "Explain the code of the error at the cursor" })

if options.get("quantale_autostart") ~= false then
  vim.lsp.enable({ "quantale", "quantale_c" })
end

if vim.b.did_ftplugin then
  return
end
vim.b.did_ftplugin = true

vim.bo.comments = "s1:/*,mb:*,ex:*/,:///,://"
vim.bo.commentstring = "// %s"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = 2
vim.bo.suffixesadd = ".qtl"
vim.opt_local.formatoptions:remove("t")
vim.opt_local.formatoptions:append("croql")

vim.b.undo_ftplugin = "setlocal comments< commentstring< expandtab< shiftwidth< softtabstop< "
  .. "suffixesadd< formatoptions<"

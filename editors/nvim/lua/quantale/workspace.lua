local M = {}

---Neovim gives every unnamed buffer the same URI, by which no answer finds its way back.
---@param buffer integer
---@return boolean
function M.has_name(buffer)
  return vim.api.nvim_buf_get_name(buffer) ~= ""
end

---Whether a buffer shows the server's copy of a module of the standard library.
---@param buffer integer
---@return boolean
function M.is_built_in(buffer)
  local file = vim.fs.normalize(vim.api.nvim_buf_get_name(buffer))
  return file:find("/quantale[^/]*/" .. ("%x"):rep(16) .. "/std/") ~= nil
end

---The folder whose `.qtl` files are checked together with a named buffer.
---@param buffer integer
---@return string? root
function M.root(buffer)
  local file = vim.api.nvim_buf_get_name(buffer)
  local clients = vim.lsp.get_clients({ name = "quantale" })
  if clients[1] and M.is_built_in(buffer) then
    return clients[1].root_dir
  end
  -- The server does not search the folders in a home folder, so that is no root for the files in them.
  local function is_project(folder)
    return folder and not vim.fs.relpath(folder, vim.uv.os_homedir())
  end
  local repository = vim.fs.root(buffer, ".git")
  if is_project(repository) then
    return repository
  end
  for _, client in ipairs(clients) do
    if is_project(client.root_dir) and vim.fs.relpath(client.root_dir, file) then
      return client.root_dir
    end
  end
  return vim.fs.dirname(file)
end

---Has the enabled servers look at a buffer again, as they do when its file type is set.
---@param buffer integer
function M.attach(buffer)
  if vim.api.nvim_buf_is_loaded(buffer) and vim.fn.exists("#nvim.lsp.enable#FileType") == 1 then
    vim.api.nvim_exec_autocmds("FileType", { group = "nvim.lsp.enable", buffer = buffer, modeline = false })
  end
end

---Takes a buffer from Quantale's servers, which know it by the name that it is about to lose.
---@param buffer integer
function M.detach(buffer)
  for _, client in ipairs(vim.lsp.get_clients({ bufnr = buffer })) do
    if client.name == "quantale" or client.name == "quantale_c" then
      vim.lsp.buf_detach_client(buffer, client.id)
    end
  end
end

return M

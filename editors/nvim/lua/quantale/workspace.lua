local M = {}

---The folder whose `.qtl` files are checked together with a buffer.
---@param buffer integer
---@return string? root nil for a buffer without a file
function M.root(buffer)
  local file = vim.api.nvim_buf_get_name(buffer)
  if file == "" then
    return nil
  end
  local clients = vim.lsp.get_clients({ name = "quantale" })
  -- The server writes the standard library to a cache folder, which is no project of its own.
  if clients[1] and vim.fs.normalize(file):find("/quantale[^/]*/%x+/std/[^/]+$") then
    return clients[1].root_dir
  end
  local repository = vim.fs.root(buffer, ".git")
  if repository then
    return repository
  end
  for _, client in ipairs(clients) do
    if client.root_dir and vim.fs.relpath(client.root_dir, file) then
      return client.root_dir
    end
  end
  return vim.fs.dirname(file)
end

return M

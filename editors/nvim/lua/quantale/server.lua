local M = {}

---What to do when the server cannot be found.
M.advice = "Install it with `cargo install --path server` in Quantale's source, "
  .. "or give its path as `cmd`: see `:help quantale-server`."

---The program that Neovim will start.
---@return string? program nil when the user's `cmd` is a function
function M.program()
  local cmd = vim.lsp.config.quantale.cmd
  return type(cmd) == "table" and cmd[1] or nil
end

---Says what to do if the server is missing, which Neovim itself only writes to a log.
---@return boolean missing
function M.warn_if_missing()
  local program = M.program()
  local is_missing = program ~= nil and vim.fn.executable(program) == 0
  if is_missing then
    vim.notify_once(("Quantale's server `%s` was not found. %s"):format(program, M.advice), vim.log.levels.WARN)
  end
  return is_missing
end

return M

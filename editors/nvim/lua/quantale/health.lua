local server = require("quantale.server")

local M = {}

---@param program string
local function check_program(program)
  if vim.fn.executable(program) == 0 then
    vim.health.error(("`%s` was not found"):format(program), server.advice)
    return
  end
  local result = vim.system({ program, "--version" }, { text = true }):wait(10000)
  if result.code == 0 then
    vim.health.ok(("%s at %s"):format(vim.trim(result.stdout), vim.fn.exepath(program)))
  else
    vim.health.error(("`%s --version` failed: %s"):format(program, vim.trim(result.stderr or "")), server.advice)
  end
end

---Reports to `:checkhealth quantale`.
function M.check()
  vim.health.start("Quantale")
  if vim.fn.has("nvim-0.11.2") == 0 then
    vim.health.error("This plugin needs Neovim 0.11.2 or later")
    return
  end
  local program = server.program()
  if program then
    check_program(program)
  end
  if vim.lsp.is_enabled("quantale") then
    vim.health.ok("The server starts when a .qtl file is opened")
  else
    vim.health.warn("The server is not enabled", "Run `:lua vim.lsp.enable('quantale')`")
  end
  for _, client in ipairs(vim.lsp.get_clients({ name = "quantale" })) do
    vim.health.info(("Running in %s"):format(client.root_dir or "single-file mode"))
  end
  local checking_c = vim.lsp.get_clients({ name = "quantale_c" })
  for _, client in ipairs(checking_c) do
    vim.health.info(("Checking C in %s"):format(client.root_dir))
  end
  if #checking_c == 0 then
    vim.health.info("No C is being checked. Add `[c]` to quantale.toml, or run `:QuantaleC on` in a C file")
  end
end

return M

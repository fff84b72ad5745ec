-- The second client, which checks C beside the user's own C server.
local options = require("quantale.options")
local server = require("quantale.server")
local workspace = require("quantale.workspace")

local M = {}

---The position encoding of the user's C server, once that is known.
---@type string?
local their_encoding

---@return vim.lsp.Client[]
local function running()
  return vim.lsp.get_clients({ name = "quantale_c" })
end

---@param buffer integer
---@return boolean
local function is_c(buffer)
  return vim.api.nvim_buf_get_name(buffer):find("%.[ch]$") ~= nil
end

---@param root string
---@return boolean
local function asks_for_c(root)
  local file = vim.fs.joinpath(root, "quantale.toml")
  return vim.fn.filereadable(file) == 1
    and vim.iter(vim.fn.readfile(file)):any(function(line)
      return line:find("^%s*%[%s*[\"']?c[\"']?%s*[.%]]") ~= nil or line:find("^%s*c%s*[.=]") ~= nil
    end)
end

---The project in which the C server is to take a buffer.
---@param buffer integer
---@return string? root nil if it is not to
function M.root(buffer)
  local file = vim.api.nvim_buf_get_name(buffer)
  if vim.bo[buffer].filetype == "quantale" then
    local client = vim.iter(running()):find(function(client)
      return file ~= "" and vim.fs.relpath(client.root_dir, file) ~= nil
    end)
    return client and client.root_dir
  end
  if not is_c(buffer) or vim.bo[buffer].buftype ~= "" then
    return nil
  end
  local root = vim.fs.root(buffer, function(name)
    return name == "quantale.toml" or name == ".git"
  end) or vim.fs.dirname(file)
  local is_wanted = vim.F.if_nil(options.get("quantale_c"), asks_for_c(root))
  return is_wanted and not server.warn_if_missing() and root or nil
end

---Starts the program that `.qtl` files use, for C.
---@param dispatchers vim.lsp.rpc.Dispatchers
---@return vim.lsp.rpc.PublicClient
function M.start(dispatchers)
  local cmd = vim.lsp.config.quantale.cmd
  cmd = type(cmd) == "table" and vim.deepcopy(cmd) or { "quantale", "lsp" }
  return vim.lsp.rpc.start(vim.list_extend(cmd, { "--lang", "c" }), dispatchers)
end

---@return string[]?
function M.encodings()
  return their_encoding and { their_encoding }
end

---Whether the `.qtl` server reports this file's errors, so that the C server's would stand twice.
---@param uri string
---@return boolean
function M.is_checked_as_quantale(uri)
  return uri:find("%.qtl$") ~= nil and vim.lsp.is_enabled("quantale") and vim.fn.bufloaded(vim.uri_to_fname(uri)) == 1
end

local function restart()
  for _, client in ipairs(running()) do
    for buffer in pairs(client.attached_buffers) do
      vim.lsp.buf_detach_client(buffer, client.id)
    end
    client:stop(true)
  end
  vim.iter(vim.api.nvim_list_bufs()):each(workspace.attach)
end

---Called when any client attaches to a buffer.
---@param buffer integer
function M.on_attach(buffer)
  local ours = vim.lsp.get_clients({ bufnr = buffer, name = "quantale_c" })[1]
  local theirs = vim.iter(vim.lsp.get_clients({ bufnr = buffer })):find(function(client)
    return client.name ~= "quantale_c" and client:supports_method("textDocument/definition")
  end)
  if not is_c(buffer) then
    return
  end
  -- Neovim wants the clients of one buffer to count columns alike. Following the first server alone rules out a loop.
  if theirs and not their_encoding then
    their_encoding = theirs.offset_encoding
  end
  if ours and their_encoding and ours.offset_encoding ~= their_encoding then
    vim.schedule(restart)
  elseif ours then
    for _, other in ipairs(vim.api.nvim_list_bufs()) do
      if vim.bo[other].filetype == "quantale" and not ours.attached_buffers[other] then
        workspace.attach(other)
      end
    end
  end
end

---Turns the checks of C on or off in every project.
---@param state string "on", "off", or "" for the opposite of the present state
function M.switch(state)
  if not vim.list_contains({ "on", "off", "" }, state) then
    vim.notify(("`%s` is neither `on` nor `off`."):format(state), vim.log.levels.ERROR)
    return
  end
  vim.g.quantale_c = state == "on" or (state == "" and #running() == 0)
  vim.lsp.enable("quantale_c")
  restart()
end

return M

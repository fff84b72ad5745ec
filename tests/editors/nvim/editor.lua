-- What a person does and sees in Neovim, for the tests beside this file.
local M = {}

local patience_ms = 120 * 1000

---Waits until `look` returns a true value, and returns that. Its second result is shown on failure.
---@generic T
---@param wanted string
---@param look fun(): T?, any?
---@return T
function M.eventually(wanted, look)
  local deadline = vim.uv.now() + patience_ms
  while true do
    local found, seen = look()
    if found then
      return found
    end
    assert(vim.uv.now() < deadline, ("waited in vain for %s; saw %s"):format(wanted, vim.inspect(seen)))
    vim.wait(50)
  end
end

---@param text string
---@param part string
---@return boolean
function M.contains(text, part)
  return text:find(part, 1, true) ~= nil
end

---@param file string
function M.open(file)
  vim.cmd.edit(vim.fn.fnameescape(file))
  M.eventually("the server to attach", function()
    return vim.lsp.get_clients({ bufnr = 0, name = "quantale" })[1]
  end)
end

---@param buffer? integer
---@return string
function M.text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, false), "\n")
end

---Puts the cursor at the start of the first occurrence of some text.
---@param text string
function M.go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V\\C" .. text, "cW") > 0, ("there is no `%s`"):format(text))
end

---@param keys string
function M.press(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), "mtx", false)
end

---The inlay hints on the cursor's line.
---@return string
function M.hints_here()
  local labels = {}
  for _, found in ipairs(vim.lsp.inlay_hint.get({ bufnr = 0 })) do
    local hint = found.inlay_hint
    if hint.position.line + 1 == vim.fn.line(".") then
      for _, part in ipairs(type(hint.label) == "string" and { { value = hint.label } } or hint.label) do
        table.insert(labels, part.value)
      end
    end
  end
  return table.concat(labels)
end

---@param part string
function M.expect_hint(part)
  M.eventually(("a hint with `%s`"):format(part), function()
    return M.contains(M.hints_here(), part), M.hints_here()
  end)
end

---Presses `K` and reads the window that opens.
---@return string
function M.hover()
  M.press("K")
  local window = M.eventually("a hover", function()
    return vim.b.lsp_floating_preview
  end)
  local text = M.text(vim.api.nvim_win_get_buf(window))
  vim.api.nvim_win_close(window, true)
  vim.b.lsp_floating_preview = nil
  return text
end

---@param buffer? integer
---@return vim.Diagnostic[]
local function errors(buffer)
  return vim.diagnostic.get(buffer or 0, { severity = vim.diagnostic.severity.ERROR })
end

---@param code string
---@param buffer? integer
---@return vim.Diagnostic
function M.expect_error(code, buffer)
  return M.eventually("the error " .. code, function()
    return vim.iter(errors(buffer)):find(function(found)
      return found.code == code
    end), errors(buffer)
  end)
end

---@param buffer? integer
function M.expect_no_errors(buffer)
  M.eventually("the errors to clear", function()
    return #errors(buffer) == 0, errors(buffer)
  end)
end

---Presses `gra` and picks the action whose title contains some text.
---@param title string in lower case
function M.apply_action(title)
  local offered, picked
  vim.ui.select = function(items, options, on_choice)
    offered = vim.tbl_map(options.format_item, items)
    picked = vim.iter(items):find(function(item)
      return M.contains(options.format_item(item):lower(), title)
    end)
    on_choice(picked)
  end
  M.press("gra")
  M.eventually("a menu of code actions", function()
    return offered
  end)
  assert(picked, ("no action has `%s` in %s"):format(title, vim.inspect(offered)))
end

---Presses `grn` and types a name.
---@param name string
function M.rename(name)
  vim.ui.input = function(_, on_confirm)
    on_confirm(name)
  end
  M.press("grn")
end

return M

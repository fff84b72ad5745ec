-- What a person does and sees in Neovim, for the tests beside this file.
local M = {}

local patience_ms = tonumber(vim.env.QUANTALE_PATIENCE or 120) * 1000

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
---@param client? string
function M.open(file, client)
  vim.cmd.edit(vim.fn.fnameescape(file))
  M.eventually("the server to attach", function()
    return vim.lsp.get_clients({ bufnr = 0, name = client or "quantale" })[1]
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

---A window's part of one row of the screen, by default the row of its cursor.
---@param window? integer
---@param row? integer
---@return string
local function row_of(window, row)
  window = window or vim.api.nvim_get_current_win()
  vim.cmd("redraw")
  row = row or vim.fn.screenpos(window, vim.fn.line(".", window), 1).row
  local first = vim.fn.win_screenpos(window)[2]
  local cells = {}
  for column = first, first + vim.api.nvim_win_get_width(window) - 1 do
    table.insert(cells, vim.fn.screenstring(row, column))
  end
  return table.concat(cells)
end

---All that is on the screen.
---@return string
function M.screen()
  vim.cmd("redraw")
  local cells = {}
  for row = 1, vim.o.lines do
    for column = 1, vim.o.columns do
      table.insert(cells, vim.fn.screenstring(row, column))
    end
    table.insert(cells, "\n")
  end
  return (table.concat(cells):gsub(" +\n", "\n"))
end

---What the screen shows on the cursor's line besides the line's own text.
---@param window? integer
---@return string
function M.hints_here(window)
  window = window or vim.api.nvim_get_current_win()
  local shown = vim.trim(row_of(window):sub(vim.fn.getwininfo(window)[1].textoff + 1))
  local line = vim.trim(vim.fn.getbufoneline(vim.fn.winbufnr(window), vim.fn.line(".", window)))
  local same = 0
  while same < #line and line:byte(same + 1) == shown:byte(same + 1) do
    same = same + 1
  end
  return vim.trim(shown:sub(same + 1, #shown - (#line - same)))
end

---@param part string
function M.expect_on_screen(part)
  M.eventually(("`%s` on the screen"):format(part), function()
    return M.contains(M.screen(), part), vim.split(M.screen(), "\n")
  end)
end

---@param part string
---@param window? integer
function M.expect_hint(part, window)
  M.eventually(("a hint with `%s`"):format(part), function()
    return M.contains(M.hints_here(window), part), row_of(window)
  end)
end

---Presses `K` and reads the window that opens.
---@return string
function M.hover()
  M.press("K")
  local window = M.eventually("a hover", function()
    return vim.b.lsp_floating_preview
  end)
  -- A floating window gets its place on the screen only when a user interface is told of it, so it is docked.
  vim.api.nvim_win_set_config(window, { split = "below", win = -1, height = 30 })
  vim.cmd("redraw")
  local top, rows = vim.fn.win_screenpos(window)[1], {}
  for row = top, top + vim.api.nvim_win_get_height(window) - 1 do
    table.insert(rows, row_of(window, row))
  end
  local text = table.concat(rows, "\n")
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

---@param text string
---@param part string
function M.assert_contains(text, part)
  assert(M.contains(text, part), ("there is no `%s` in:\n%s"):format(part, text))
end

local passed, failed = 0, 0

---Runs one test, then puts every buffer back as it is on disk.
---@param name string
---@param body fun()
function M.test(name, body)
  local ok, problem = xpcall(body, debug.traceback)
  passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
  io.stdout:write(ok and ("ok    %s\n"):format(name) or ("FAIL  %s\n%s\n"):format(name, problem))
  vim.cmd("silent! only | silent %bwipeout!")
end

---Prints the totals, and ends Neovim.
function M.finish()
  io.stdout:write(("neovim: %d passed, %d failed\n"):format(passed, failed))
  os.exit(failed == 0 and 0 or 1)
end

vim.cmd("filetype plugin indent on")
vim.cmd("syntax on")
vim.o.report = 1000
vim.o.showmode = false
vim.opt.shortmess:append("F")

return M

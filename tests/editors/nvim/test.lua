-- Run by tests/editors/run, in a copy of the workspace, with the plugin installed and nothing set up.
local editor = dofile(vim.fs.joinpath(vim.fs.dirname(arg[0]), "editor.lua"))

vim.cmd("filetype plugin indent on")
vim.cmd("syntax on")
vim.o.report = 1000
vim.o.showmode = false
vim.opt.shortmess:append("F")

local passed, failed = 0, 0

---Runs one test, then puts every buffer back as it is on disk.
local function test(name, body)
  local ok, problem = xpcall(body, debug.traceback)
  passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
  io.stdout:write(ok and ("ok    %s\n"):format(name) or ("FAIL  %s\n%s\n"):format(name, problem))
  vim.cmd("silent! only | silent %bwipeout!")
end

local function assert_contains(text, part)
  assert(editor.contains(text, part), ("there is no `%s` in:\n%s"):format(part, text))
end

local function leak_the_lock()
  editor.open("bank.qtl")
  editor.go_to("return false")
  editor.press("kdd")
  return editor.expect_error("undefined-join")
end

test("a .qtl file is highlighted, indented and commented", function()
  editor.open("systems.qtl")
  for text, group in pairs({ protocol = "Family", start = "Clause", Txn = "Type", ["/// Opens"] = "DocComment" }) do
    editor.go_to(text)
    local found = vim.fn.synIDattr(vim.fn.synID(vim.fn.line("."), vim.fn.col("."), 1), "name")
    assert(found == "quantale" .. group, ("`%s` is highlighted as `%s`"):format(text, found))
  end
  editor.press("Gofn f() {<CR>begin();<CR>}<Esc>kgcc")
  assert_contains(editor.text(), "fn f() {\n  // begin();\n}")
end)

test("hover shows a call's effect and documentation", function()
  editor.open("bank.qtl")
  editor.go_to("adjust(to")
  local hover = editor.hover()
  assert_contains(hover, "holds(to.lock)")
  assert_contains(hover, "Adds to the funds")
end)

test("hints show latent effects and the locks held", function()
  editor.open("bank.qtl")
  editor.go_to("fn adjust")
  editor.expect_hint("! holds(a.lock)")
  editor.go_to("acquire(to.lock)")
  editor.expect_hint("to.lock")
end)

test(":QuantaleHints applies at once", function()
  editor.open("bank.qtl")
  editor.go_to("fn balance")
  editor.expect_hint("! atomic")
  vim.cmd("QuantaleHints latentEffects")
  editor.eventually("the hint to go", function()
    return editor.hints_here() == "", editor.hints_here()
  end)
  vim.cmd("QuantaleHints latentEffects")
  editor.expect_hint("! atomic")
end)

test("an error appears and clears in unsaved text", function()
  local problem = leak_the_lock()
  assert_contains(problem.message, "a.lock")
  assert_contains(vim.fn.getline(problem.lnum + 1), "return false")
  vim.cmd("silent undo")
  editor.expect_no_errors()
end)

test("an unsaved change reaches the file that imports it", function()
  editor.open("teller.qtl")
  local teller = vim.api.nvim_get_current_buf()
  editor.open("bank.qtl")
  editor.go_to("defer")
  editor.press("dd")
  editor.expect_error("effect-mismatch", teller)
  vim.cmd("silent undo")
  editor.expect_no_errors(teller)
end)

test("a quick fix releases the lock before a return", function()
  leak_the_lock()
  editor.go_to("return false")
  editor.apply_action("release")
  editor.expect_no_errors()
  assert_contains(editor.text(), "    release(a.lock);\n    return false;")
end)

test("a quick fix adds a missing use", function()
  editor.open("bank.qtl")
  editor.press("ggdd")
  editor.expect_error("unresolved-name")
  editor.go_to("acquire")
  editor.apply_action("use std::sync")
  editor.expect_no_errors()
  assert_contains(editor.text(), "use std::sync;")
end)

test("go to definition crosses files and enters the standard library", function()
  local function jump_to(declaration)
    editor.press("<C-]>")
    editor.eventually(declaration, function()
      return editor.contains(vim.fn.getline("."), declaration), vim.fn.getline(".")
    end)
  end
  editor.open("teller.qtl")
  editor.go_to("balance")
  jump_to("fn balance(")
  editor.open("bank.qtl")
  editor.go_to("acquire")
  jump_to("extern fn acquire(")
  editor.open(vim.api.nvim_buf_get_name(0))
  editor.go_to("acquire(l: Lock)")
  assert_contains(editor.hover(), "right_mover")
  assert(#vim.lsp.get_clients({ name = "quantale" }) == 1, "the standard library started a second server")
end)

test("rename reaches a file that is not open", function()
  editor.open("bank.qtl")
  editor.go_to("balance(")
  editor.rename("funds_of")
  editor.eventually("both files to change", function()
    local teller = vim.fn.bufnr("teller.qtl")
    local renamed = teller > 0 and editor.contains(editor.text(teller), "/* 💶 é */ funds_of(a)")
    return renamed and editor.contains(editor.text(), "pub fn funds_of(a: Account)"), editor.text()
  end)
end)

test(":help and :checkhealth describe the plugin", function()
  vim.cmd.helptags(vim.fs.dirname(vim.api.nvim_get_runtime_file("doc/quantale.txt", false)[1]))
  vim.cmd.help("quantale-server")
  assert_contains(vim.fn.getline("."), "THE SERVER")
  vim.cmd("silent checkhealth quantale")
  assert_contains(editor.text(), "OK quantale ")
end)

test("a missing server gives a message that says what to do", function()
  local messages = {}
  vim.notify = function(message)
    table.insert(messages, message)
  end
  vim.lsp.config("quantale", { cmd = { "no-such-quantale", "lsp" } })
  vim.cmd.edit("bank.qtl")
  assert_contains(table.concat(messages), "`no-such-quantale` was not found. Install it")
  vim.cmd("silent checkhealth quantale")
  assert_contains(editor.text(), "ERROR `no-such-quantale` was not found")
end)

io.stdout:write(("neovim: %d passed, %d failed\n"):format(passed, failed))
os.exit(failed == 0 and 0 or 1)

-- Run by tests/editors/run: the plugin beside clangd, in a copy of the C project.
local editor = dofile(vim.fs.joinpath(vim.fs.dirname(debug.getinfo(1).source:sub(2)), "editor.lua"))
local test, assert_contains = editor.test, editor.assert_contains

vim.cmd.cd(vim.fn.fnameescape("../c é"))
vim.lsp.config("clangd", { cmd = { "clangd", "--log=error" }, filetypes = { "c", "cpp" }, root_dir = vim.fn.getcwd() })
vim.lsp.enable("clangd")
vim.diagnostic.config({ virtual_text = true })

local function open(file)
  editor.open(file, "clangd")
  editor.eventually("both clients to count columns alike", function()
    local clients = vim.lsp.get_clients({ bufnr = 0 })
    return #clients == 2 and clients[1].offset_encoding == clients[2].offset_encoding, #clients
  end)
end

---Opens the callers, and waits until the other file's function is known.
local function open_requests()
  open("requests.c")
  editor.go_to("return -2")
  editor.press("k")
  editor.eventually("the release to have a hint", function()
    return editor.hints_here() ~= ""
  end)
end

test("hints show effects and the locks held, and clangd's stay off", function()
  open_requests()
  editor.go_to("void entry_clear")
  editor.expect_hint("locks_briefly(e->lock)")
  editor.go_to("pthread_mutex_lock")
  editor.expect_hint("e->lock")
  assert(not vim.lsp.inlay_hint.is_enabled({ bufnr = 0 }), "Neovim's own hints were turned on")
  editor.go_to("entry_release")
  editor.press("dd")
  editor.go_to("void entry_clear")
  editor.expect_hint("! locks(e->lock)")
end)

test("one hover has both servers' answers", function()
  open_requests()
  editor.go_to("cache_find")
  local hover = editor.hover()
  assert_contains(hover, "int key")
  assert_contains(hover, "->lock")
  assert_contains(hover, "NULL")
end)

test("both servers' errors show, and a quick fix unlocks", function()
  open_requests()
  editor.press("dd")
  editor.press("Goint broken = undeclared;<Esc>")
  editor.expect_on_screen("`e->lock` is still locked")
  editor.expect_on_screen("undeclared identifier")
  editor.press("dd")
  editor.go_to("return -2")
  editor.apply_action("entry_release")
  editor.expect_no_errors()
  assert_contains(editor.text(), "        entry_release(e);\n        return -2;")
end)

test("unsaved text in a header reaches the hints of its callers", function()
  open_requests()
  editor.go_to("void entry_clear")
  editor.expect_hint("locks_briefly(e->lock)")
  local callers = vim.api.nvim_get_current_win()
  vim.cmd.vsplit()
  open("cache.h")
  editor.go_to("pthread_mutex_unlock")
  editor.press("dd")
  editor.expect_hint("! locks(e->lock)", callers)
end)

test("formatting, renaming and colours are still clangd's", function()
  open_requests()
  editor.go_to("e->value = 0")
  editor.press("<<")
  vim.lsp.buf.format({ timeout_ms = 60000 })
  assert_contains(editor.text(), "\n    e->value = 0;")
  editor.go_to("entry_clear")
  editor.rename("entry_reset")
  editor.expect_on_screen("void entry_reset(")
  editor.go_to("entry_reset")
  editor.eventually("clangd's colours", function()
    local tokens = vim.lsp.semantic_tokens.get_at_pos()
    return tokens and tokens[1] and vim.lsp.get_client_by_id(tokens[1].client_id).name == "clangd"
  end)
end)

test("the lock list has cycles first and what was not checked last, and leads to the code", function()
  open_requests()
  local function pair(first, second)
    local text = "void %s_first(void) { mtx_lock(&%s); mtx_lock(&%s); mtx_unlock(&%s); mtx_unlock(&%s); }"
    return text:format(first, first, second, second, first)
  end
  local unreadable = "void garbled(void) { mtx_lock(&disk); if (disk return; }"
  vim.api.nvim_buf_set_lines(0, 1, 1, false, { pair("disk", "journal"), pair("journal", "disk"), unreadable })
  vim.cmd("QuantaleLocks")
  editor.expect_on_screen("entry.lock: taken in ")
  local lines = vim.api.nvim_buf_get_lines(0, 0, -1, false)
  assert_contains(lines[1], "requests.c|2")
  assert_contains(lines[1], "| [cycle] disk_first takes journal while holding disk")
  assert_contains(lines[3], "| disk: taken in 2 places")
  assert_contains(lines[4], "| └ then journal, in disk_first [cycle]")
  assert_contains(lines[#lines], "| garbled is not checked: ")
  assert(vim.deep_equal(vim.fn.getcompletion("QuantaleLocks en", "cmdline"), { "entry.lock" }))
  vim.cmd("QuantaleLocks entry.lock")
  editor.expect_on_screen("entry_clear takes entry.lock")
  editor.go_to("entry_clear")
  editor.press("<CR>")
  assert_contains(vim.api.nvim_get_current_line(), "pthread_mutex_lock(&e->lock)")
  vim.cmd.cclose()
end)

test("annotations are coloured, and remarks and other comments are not", function()
  open("cache.h")
  vim.cmd("syntax on")
  vim.cmd("highlight quantaleAnnotationKeyword ctermfg=1 guifg=red")
  vim.api.nvim_buf_set_lines(0, 0, 0, false, vim.fn.readfile("../annotations.txt"))
  vim.cmd("normal! gg")
  for _, uses_tree_sitter in ipairs({ false, true }) do
    if uses_tree_sitter then
      vim.treesitter.start(0, "c")
    end
    vim.cmd("redraw!")
    local function colour(row, column)
      local place = vim.fn.screenpos(0, row, column)
      return vim.fn.screenattr(place.row, place.col)
    end
    local keyword, coloured = colour(1, vim.fn.getline(1):find("guarded_by")), {}
    for row, line in ipairs(vim.fn.readfile("../annotations.txt")) do
      for column, word in line:gmatch("()([%w_]+)") do
        coloured[#coloured + 1] = colour(row, column) == keyword and word or nil
      end
    end
    assert_contains("<" .. table.concat(coloured, " ") .. ">", "<guarded_by match return return ensure allow>")
  end
  vim.treesitter.stop()
end)

test("unsaved text in a model reaches the C", function()
  vim.fn.mkdir("../driver")
  vim.fn.writefile({ "[c]", 'models = ["chip.qtl"]' }, "../driver/quantale.toml")
  vim.fn.writefile({ "quantale Io: set { reads, writes }", 'extern "C" fn poke() ! reads;' }, "../driver/chip.qtl")
  vim.fn.writefile({ "void poke(void);", "void start(void)", "{ poke(); }" }, "../driver/driver.c")
  open("../driver/driver.c")
  editor.go_to("void start")
  editor.expect_hint("reads")
  local driver = vim.api.nvim_get_current_win()
  vim.cmd.vsplit()
  editor.open("../driver/chip.qtl")
  editor.go_to("reads;")
  editor.press("cwwrites<Esc>")
  editor.expect_hint("writes", driver)
end)

test("without quantale.toml nothing changes until :QuantaleC", function()
  vim.fn.mkdir("../plain")
  vim.fn.writefile({ "void enter(void *m)", "{ pthread_mutex_lock(m); }" }, "../plain/plain.c")
  editor.open("../plain/plain.c", "clangd")
  assert(not require("quantale.c").root(0) and #vim.lsp.get_clients({ bufnr = 0 }) == 1, "C is checked unasked")
  vim.cmd("QuantaleC on")
  editor.expect_hint("locks(m)")
  vim.cmd("QuantaleC off")
  editor.eventually("the hint to go", function()
    return not editor.contains(editor.screen(), "locks(m)")
  end)
end)

editor.finish()

-- A C project's locks in the quickfix list.
local M = {}

---@alias quantale.Place { function: string, file: string, line: integer, reason: string? }
---@alias quantale.Lock { name: string, takers: quantale.Place[], guards: { name: string }[]? }
---@alias quantale.Edge { from: string, to: string, in_cycle: boolean, places: quantale.Place[] }

---The answer to `quantale/locks`.
---@class quantale.LockGraph
---@field locks quantale.Lock[]
---@field edges quantale.Edge[]
---@field unchecked quantale.Place[]
---@field left_out string[]

---How much of what a lock guards is named among all locks. Its own list names everything.
local named_guards = 5

---The locks of the last list, for completion.
---@type string[]
local names = {}

---@param number integer
---@param noun string
local function count(number, noun)
  return ("%d %s%s"):format(number, noun, number == 1 and "" or "s")
end

---@param place quantale.Place?
---@param text string
---@return vim.quickfix.entry
local function entry(place, text)
  return { filename = place and vim.uri_to_fname(place.file), lnum = place and place.line, text = text }
end

---@param edge quantale.Edge
---@param place quantale.Place
local function edge_entry(edge, place)
  local cycle = edge.in_cycle and "[cycle] " or ""
  return entry(place, ("%s%s takes %s while holding %s"):format(cycle, place["function"], edge.to, edge.from))
end

---@param lock quantale.Lock
---@param most integer
local function guards(lock, most)
  local all = lock.guards or {}
  local listed = vim.tbl_map(function(guarded)
    return guarded.name
  end, vim.list_slice(all, 1, most))
  local more = #all > most and (" and %d more"):format(#all - most) or ""
  return #all > 0 and "; guards " .. table.concat(listed, ", ") .. more or ""
end

---The cycles, each lock with what is taken under it, and what was not checked. The central locks come first.
---@param graph quantale.LockGraph
local function overview(graph)
  local entries, leaving, pairs_of = {}, vim.defaulttable(), {}
  for _, edge in ipairs(graph.edges) do
    table.insert(leaving[edge.from], edge)
    pairs_of[edge.from], pairs_of[edge.to] = (pairs_of[edge.from] or 0) + 1, (pairs_of[edge.to] or 0) + 1
    entries[#entries + 1] = edge.in_cycle and edge_entry(edge, edge.places[1]) or nil
  end
  table.sort(graph.locks, function(one, other)
    local by_pairs, by_takers = (pairs_of[one.name] or 0) - (pairs_of[other.name] or 0), #one.takers - #other.takers
    return by_pairs > 0 or (by_pairs == 0 and (by_takers > 0 or (by_takers == 0 and one.name < other.name)))
  end)
  for _, lock in ipairs(graph.locks) do
    local text = ("%s: taken in %s%s"):format(lock.name, count(#lock.takers, "place"), guards(lock, named_guards))
    table.insert(entries, entry(lock.takers[1], text))
    for _, edge in ipairs(leaving[lock.name]) do
      local others = #edge.places > 1 and " and " .. count(#edge.places - 1, "other place") or ""
      local step = ("└ then %s, in %s%s"):format(edge.to, edge.places[1]["function"], others)
      table.insert(entries, entry(edge.places[1], step .. (edge.in_cycle and " [cycle]" or "")))
    end
  end
  for _, place in ipairs(graph.unchecked) do
    table.insert(entries, entry(place, ("%s is not checked: %s"):format(place["function"], place.reason)))
  end
  for _, message in ipairs(graph.left_out) do
    table.insert(entries, entry(nil, message))
  end
  return entries
end

---Every place that takes a lock, or takes another with it.
---@param graph quantale.LockGraph
---@param lock quantale.Lock
local function of_one(graph, lock)
  local entries = { entry(nil, lock.name .. guards(lock, #(lock.guards or {}))) }
  for _, edge in ipairs(graph.edges) do
    for _, place in ipairs((edge.from == lock.name or edge.to == lock.name) and edge.places or {}) do
      table.insert(entries, edge_entry(edge, place))
    end
  end
  for _, taker in ipairs(lock.takers) do
    table.insert(entries, entry(taker, ("%s takes %s"):format(taker["function"], lock.name)))
  end
  return entries
end

---Lines up the texts, which the places of different lengths before them would scatter.
---@param info { id: integer, start_idx: integer, end_idx: integer }
local function lines(info)
  local items, width = vim.fn.getqflist({ id = info.id, items = true }).items, 0
  local places = vim.tbl_map(function(item)
    local place = item.bufnr > 0 and vim.fs.basename(vim.fn.bufname(item.bufnr)) .. "|" .. item.lnum or "|"
    width = math.max(width, vim.fn.strdisplaywidth(place))
    return place
  end, items)
  local shown = {}
  for index = info.start_idx, info.end_idx do
    local gap = (" "):rep(width - vim.fn.strdisplaywidth(places[index]))
    table.insert(shown, ("%s%s| %s"):format(places[index], gap, items[index].text))
  end
  return shown
end

---@param graph quantale.LockGraph
---@param name string
local function show(graph, name)
  names = vim.tbl_map(function(lock)
    return lock.name
  end, graph.locks)
  local lock = vim.iter(graph.locks):find(function(lock)
    return lock.name == name
  end)
  if name ~= "" and not lock then
    return vim.notify(("This project has no lock `%s`."):format(name), vim.log.levels.WARN)
  end
  local entries = lock and of_one(graph, lock) or overview(graph)
  if #entries == 0 then
    return vim.notify("Quantale sees no lock in this project.")
  end
  local unchecked = #graph.unchecked > 0 and (", %s not checked"):format(count(#graph.unchecked, "function")) or ""
  local title = "Quantale: " .. (lock and name or count(#graph.locks, "kind") .. " of lock" .. unchecked)
  vim.fn.setqflist({}, " ", { title = title, items = entries, quickfixtextfunc = lines })
  vim.cmd("botright copen")
end

---Lists the locks of the current file's project.
---@param name string one lock, or "" for all
function M.list(name)
  local buffer = vim.bo.buftype == "quickfix" and vim.fn.winbufnr(vim.fn.winnr("#")) or vim.api.nvim_get_current_buf()
  local client = vim.lsp.get_clients({ bufnr = buffer, name = "quantale_c" })[1]
  if not client or vim.bo[buffer].filetype == "quantale" then
    return vim.notify("Open a C file that Quantale checks; `:QuantaleC on` turns that on.", vim.log.levels.WARN)
  end
  client:request("quantale/locks", { textDocument = { uri = vim.uri_from_bufnr(buffer) } }, function(err, graph)
    if err then
      return vim.notify(err.message, vim.log.levels.ERROR)
    end
    show(graph, name)
  end, buffer)
end

---@param start string
---@return string[]
function M.names(start)
  return vim.tbl_filter(function(name)
    return vim.startswith(name, start)
  end, names)
end

return M

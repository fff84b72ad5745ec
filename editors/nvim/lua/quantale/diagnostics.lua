-- What Neovim leaves out of an error: its related locations, and the explanation of its code.
local M = {}

---@param params lsp.InitializeParams
function M.adjust_capabilities(params)
  -- Neovim 0.11 pulls diagnostics only for the buffer that changed. Pushed ones reach its importers too.
  params.capabilities.textDocument.diagnostic = nil
  params.capabilities.textDocument.publishDiagnostics.codeDescriptionSupport = true
end

---Handles `textDocument/publishDiagnostics`. Neovim 0.12 lists related locations itself.
---@param params lsp.PublishDiagnosticsParams
function M.on_publish(err, params, context)
  for _, diagnostic in ipairs(vim.fn.has("nvim-0.12") == 0 and params.diagnostics or {}) do
    for _, related in ipairs(diagnostic.relatedInformation or {}) do
      local uri, line = related.location.uri, related.location.range.start.line + 1
      local place = uri == params.uri and "line " or vim.fs.basename(vim.uri_to_fname(uri)) .. ":"
      diagnostic.message = ("%s\n%s%d: %s"):format(diagnostic.message, place, line, related.message)
    end
  end
  vim.lsp.handlers["textDocument/publishDiagnostics"](err, params, context)
end

---Quantale's diagnostic at the cursor, or else the first on its line.
---@return lsp.Diagnostic?
local function at_cursor()
  local line, column = unpack(vim.api.nvim_win_get_cursor(0))
  local ours = vim.tbl_filter(function(found)
    return found.source == "quantale"
  end, vim.diagnostic.get(0, { lnum = line - 1 }))
  local chosen = vim.iter(ours):find(function(found)
    return found.col <= column and column < found.end_col
  end) or ours[1]
  if not chosen then
    vim.notify("Quantale reports nothing on this line.", vim.log.levels.WARN)
  end
  return chosen and chosen.user_data.lsp
end

---Opens the location list with the error at the cursor and its related locations.
function M.list_related()
  local diagnostic = at_cursor()
  if not diagnostic then
    return
  end
  local is_quantale = vim.bo.filetype == "quantale"
  local client = vim.lsp.get_clients({ bufnr = 0, name = is_quantale and "quantale" or "quantale_c" })[1]
  local own = { uri = vim.uri_from_bufnr(0), range = diagnostic.range }
  local places = { { location = own, message = diagnostic.message:match("[^\n]*") } }
  local items = vim.tbl_map(function(place)
    local item = vim.lsp.util.locations_to_items({ place.location }, client.offset_encoding)[1]
    return vim.tbl_extend("force", item, { text = place.message })
  end, vim.list_extend(places, diagnostic.relatedInformation or {}))
  vim.fn.setloclist(0, {}, " ", { title = "Quantale: " .. (diagnostic.code or "error"), items = items })
  vim.cmd.lopen()
end

---Opens the explanation of the error at the cursor.
function M.explain()
  local diagnostic = at_cursor()
  if diagnostic and diagnostic.codeDescription then
    vim.cmd.sview(vim.fn.fnameescape(vim.uri_to_fname(diagnostic.codeDescription.href)))
  elseif diagnostic then
    vim.notify("This error has no explanation.", vim.log.levels.WARN)
  end
end

return M

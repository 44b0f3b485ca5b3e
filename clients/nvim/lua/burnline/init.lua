local fit = require("burnline.fit")
local server = require("burnline.server")

local HIGHLIGHTS = { ok = "BurnlineOk", warning = "BurnlineWarning", critical = "BurnlineCritical" }
local RULER_WIDTH = 20

local M = {}

---Optional: the same as setting `vim.g.burnline`, but it also restarts a running server.
---@param options burnline.Options?
function M.setup(options)
  vim.g.burnline = options or {}
  if server.has_tried() then
    server.restart()
  end
end

---The status as plain text, or "" until there is one.
---@return string
function M.text()
  if not server.has_tried() then
    vim.schedule(server.autostart) -- a status line must not start anything itself
  end
  local status = server.status or { text = "" }
  local texts = vim.tbl_map(function(item)
    return item.text
  end, status.items or { status }) -- an older server has no items
  return table.concat(texts, " · ")
end

---The status as a 'statusline' item, in which a branch name can do nothing.
---@param width number? The cells that it may take. Default: the status line's, less room for a ruler.
---@return string
function M.status(width)
  if type(width) ~= "number" then -- status line plugins pass their own component
    width = fit.line_width() - RULER_WIDTH
  end
  return (fit.text(M.text(), width):gsub("%%", "%%%%"))
end

---The highlight group for the most severe of the current folder's items.
---@return string
function M.highlight()
  local status = server.status or {}
  local severities = {}
  for _, item in ipairs(status.items or { status }) do
    severities[item.severity or "ok"] = true
  end
  return HIGHLIGHTS[severities.critical and "critical" or severities.warning and "warning" or "ok"]
end

---`status()` in the colour of its severity.
---@param width number?
---@return string
function M.colored(width)
  local group, status = M.highlight(), M.status(width)
  return group == HIGHLIGHTS.ok and status or ("%%#%s#%s%%*"):format(group, status)
end

---The whole status that the server last sent.
---@return burnline.Status?
function M.get()
  return server.status
end

M.request = server.request

return M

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

---@return { text: string, severity: string? }[]
local function items()
  if not server.has_tried() then
    vim.schedule(server.autostart) -- a status line must not start anything itself
  end
  local status = server.status
  return status and (status.items or { status }) or {} -- an older server has no items
end

---@param width any Status line plugins pass their own component.
local function items_within(width)
  return fit.items(items(), type(width) == "number" and width or fit.line_width() - RULER_WIDTH)
end

---@param text string
---@return string
local function escaped(text)
  return (text:gsub("%%", "%%%%"))
end

---The status as plain text, or "" until there is one.
---@return string
function M.text()
  return fit.joined(items())
end

---The status as a 'statusline' item, in which a branch name can do nothing.
---@param width number? The cells that it may take. Default: the status line's, less room for a ruler.
---@return string
function M.status(width)
  return escaped(fit.joined(items_within(width)))
end

---The highlight group for the most severe of the current folder's items.
---@return string
function M.highlight()
  local severities = {}
  for _, item in ipairs(items()) do
    severities[item.severity or "ok"] = true
  end
  return HIGHLIGHTS[severities.critical and "critical" or severities.warning and "warning" or "ok"]
end

---`status()`, with each item in the colour of its severity.
---@param width number?
---@param reset string? The 'statusline' item that ends a colour. Default: "%*".
---@return string
function M.colored(width, reset)
  reset = type(reset) == "string" and reset or "%*"
  return fit.joined(vim.tbl_map(function(item)
    local group, text = HIGHLIGHTS[item.severity] or HIGHLIGHTS.ok, escaped(item.text)
    return { text = group == HIGHLIGHTS.ok and text or ("%%#%s#%s%s"):format(group, text, reset) }
  end, items_within(width)))
end

---The whole status that the server last sent.
---@return burnline.Status?
function M.get()
  return server.status
end

M.request = server.request

return M

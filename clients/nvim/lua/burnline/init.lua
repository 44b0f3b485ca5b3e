local server = require("burnline.server")

local HIGHLIGHTS = { ok = "BurnlineOk", warning = "BurnlineWarning", critical = "BurnlineCritical" }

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
  return server.status and server.status.text or ""
end

---The status as a 'statusline' item, in which a branch name can do nothing.
---@return string
function M.status()
  return (M.text():gsub("%%", "%%%%"))
end

---The highlight group for the current severity.
---@return string
function M.highlight()
  return HIGHLIGHTS[server.status and server.status.severity] or HIGHLIGHTS.ok
end

---`status()` in the colour of its severity.
---@return string
function M.colored()
  local group = M.highlight()
  return group == HIGHLIGHTS.ok and M.status() or ("%%#%s#%s%%*"):format(group, M.status())
end

---The whole status that the server last sent.
---@return burnline.Status?
function M.get()
  return server.status
end

M.request = server.request

return M

local float = require("burnline.float")
local server = require("burnline.server")

local ARGUMENTS = {
  report = {
    "day", "week", "month", "session", "project", "branch", "model", "source", "tool", "directory", "projectBranch",
  },
  explain = { "block", "week" },
  dashboard = { "all" },
  connect = { "claude" },
  disconnect = { "claude" },
}
local BLOCK_DAYS = 7

local M = {}

---@param method string
---@param params table?
---@param on_result fun(result: any)
local function ask(method, params, on_result)
  server.request(method, params, function(err, result)
    if err then
      vim.notify("burnline: " .. err.message, vim.log.levels.ERROR)
    else
      on_result(result)
    end
  end)
end

---@param query string
---@param params table?
local function show(query, params)
  ask("burnline/view", { of = query, params = params, format = "text", width = float.width() }, function(view)
    float.open(view.text)
  end)
end

---@param outcome { ok: boolean, message: string }
local function tell(outcome)
  vim.notify("burnline: " .. outcome.message, outcome.ok and vim.log.levels.INFO or vim.log.levels.WARN)
end

---@type table<string, fun(argument: string?)>
local subcommands = { restart = server.restart }

function subcommands.status()
  show("status")
end

function subcommands.session(id)
  show("session", { id = id })
end

function subcommands.explain(what)
  local is_period = what == nil or vim.list_contains(ARGUMENTS.explain, what)
  show("explain", is_period and { period = what or "block" } or { session = what })
end

function subcommands.sessions()
  ask("burnline/sessions", nil, function(result)
    if #result.sessions == 0 then
      return vim.notify("burnline: no session found for this project")
    end
    vim.ui.select(result.sessions, {
      prompt = "Sessions",
      format_item = function(session)
        return ("%s  (%s)"):format(session.label, session.detail)
      end,
    }, function(session)
      if session then
        subcommands.session(session.id)
      end
    end)
  end)
end

function subcommands.report(by)
  -- Branch names mean little across projects.
  show("report", { by = by, folder = by == "branch" and vim.fn.getcwd() or nil })
end

function subcommands.blocks()
  show("blocks", { since = os.date("%Y-%m-%d", os.time() - BLOCK_DAYS * 24 * 3600) })
end

function subcommands.dashboard(scope)
  ask("burnline/dashboardFile", { folder = scope ~= "all" and vim.fn.getcwd() or nil }, function(file)
    local _, failure = vim.ui.open(file.path)
    if failure then
      vim.notify("burnline: no browser was found. Open " .. file.path, vim.log.levels.WARN)
    end
  end)
end

function subcommands.refresh()
  ask("burnline/refreshLimits", nil, tell)
end

function subcommands.connect(target)
  ask("burnline/install", { target = target or "claude" }, tell)
end

function subcommands.disconnect(target)
  ask("burnline/install", { target = target or "claude", remove = true }, tell)
end

function subcommands.doctor()
  show("doctor")
end

---@return string[]
local function names()
  local sorted = vim.tbl_keys(subcommands)
  table.sort(sorted)
  return sorted
end

---@param arguments string[]
function M.run(arguments)
  local subcommand = subcommands[arguments[1] or "status"]
  if not subcommand then
    local message = ("burnline: %s is not one of %s"):format(arguments[1], table.concat(names(), ", "))
    return vim.notify(message, vim.log.levels.ERROR)
  end
  subcommand(arguments[2])
end

---@param lead string
---@param line string
---@return string[]
function M.complete(lead, line)
  local subcommand = line:match("Bu%a*%s+(%S+)%s")
  local choices = not subcommand and names() or ARGUMENTS[subcommand] or {}
  return vim.tbl_filter(function(choice)
    return vim.startswith(choice, lead)
  end, choices)
end

return M

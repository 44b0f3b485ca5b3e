local alerts = require("burnline.alerts")
local explain = require("burnline.explain")
local float = require("burnline.float")
local server = require("burnline.server")

local ARGUMENTS = {
  report = {
    "day", "week", "month", "session", "project", "branch", "model", "source", "tool", "directory", "projectBranch",
    "billing", "commit", "pullRequest", "machine",
  },
  dashboard = { "all" },
  connect = { "claude" },
  disconnect = { "claude" },
}
local BLOCK_DAYS = 7
local BY_DATE = { "day", "week", "month" }
local OF_THIS_PROJECT = { "branch", "commit", "pullRequest" } -- these mean little across projects
local MOST_CHOICES = 100
local LINES_AROUND_ROWS = 10 -- a report's heading, total and notes
local FEWEST_ROWS = 3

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
---@param options burnline.FloatOptions?
local function show(query, params, options)
  ask("burnline/view", { of = query, params = params, format = "text", width = float.width() }, function(view)
    float.open(view.text, options)
  end)
end

---@param outcome { ok: boolean, message: string, problems: string[]? }
local function tell(outcome)
  local message = table.concat({ outcome.message, unpack(outcome.problems or {}) }, "\n")
  vim.notify("burnline: " .. message, outcome.ok and vim.log.levels.INFO or vim.log.levels.WARN)
end

---@type table<string, fun(...: string)>
local subcommands = { restart = server.restart }

function subcommands.status()
  show("status")
end

function subcommands.session(id)
  show("session", { id = id })
end

---@param params table
---@param status burnline.Status
local function show_explanation(params, status)
  local name, following = explain.next_account(params, status)
  show("explain", params, {
    on_tab = name and {
      title = name,
      run = function()
        show_explanation(following, status)
      end,
    },
  })
end

function subcommands.explain(...)
  local words = { ... }
  ask("burnline/status", nil, function(status)
    show_explanation(explain.params(words, status), status)
  end)
end

function subcommands.alerts()
  float.open(alerts.in_full(float.width()), { from_end = true })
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

function subcommands.branch(name)
  show("summary", { branch = name }, { on_commit = subcommands.commit })
end

---Opens one commit or pull request. Without a key, it offers this project's.
---@param by "commit"|"pullRequest"
---@param noun string
---@param key string?
local function open(by, noun, key)
  if key then
    return show("summary", { [by] = key }, { on_commit = subcommands.commit })
  end
  ask("burnline/report", { by = by, folder = vim.fn.getcwd(), order = "recent", limit = MOST_CHOICES }, function(report)
    local rows = vim.tbl_filter(function(row)
      return type(row.key) == "string"
    end, report.rows)
    if #rows == 0 then
      return vim.notify(("burnline: no %s found for this project. See :Burnline branch."):format(noun))
    end
    vim.ui.select(rows, {
      prompt = "Open a " .. noun,
      format_item = function(row)
        local name = by == "commit" and ("%s %s"):format(row.key:sub(1, 7), row.subject) or row.key
        return vim.fn.strtrans(("%s  (%s)"):format(name, row.branch))
      end,
    }, function(row)
      if row then
        open(by, noun, row.key)
      end
    end)
  end)
end

function subcommands.pr(key)
  open("pullRequest", "pull request", key)
end

function subcommands.commit(id)
  open("commit", "commit", id)
end

function subcommands.copy(branch)
  ask("burnline/summary", { branch = branch }, function(summary)
    local has_clipboard = vim.fn.has("clipboard") == 1
    vim.fn.setreg('"', summary.markdown, "l")
    if has_clipboard then
      vim.fn.setreg("+", summary.markdown, "l")
    end
    local message = has_clipboard and "the summary is on the clipboard" or "no clipboard was found; p puts the summary"
    tell({ ok = has_clipboard, message = message })
  end)
end

---@param params table
local function link(params)
  if params.pullRequest then
    return ask("burnline/link", params, tell)
  end
  vim.ui.input({ prompt = "Pull request (number, key or address): " }, function(typed)
    if typed and vim.trim(typed) ~= "" then
      link(vim.tbl_extend("force", params, { pullRequest = typed }))
    end
  end)
end

function subcommands.link(key, branch)
  link({ pullRequest = key, branch = branch, folder = vim.fn.getcwd() })
end

function subcommands.unlink(key)
  link({ pullRequest = key, remove = true, folder = vim.fn.getcwd() })
end

function subcommands.report(by)
  local is_by_date = vim.list_contains(BY_DATE, by or "day")
  show("report", {
    by = by,
    folder = vim.list_contains(OF_THIS_PROJECT, by) and vim.fn.getcwd() or nil,
    limit = is_by_date and math.max(FEWEST_ROWS, float.height() - LINES_AROUND_ROWS) or nil,
  }, { from_end = is_by_date, on_commit = by == "commit" and subcommands.commit or nil })
end

function subcommands.blocks()
  show("blocks", { since = os.date("%Y-%m-%d", os.time() - BLOCK_DAYS * 24 * 3600) }, { from_end = true })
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

subcommands["update-prices"] = function()
  vim.notify("burnline: updating prices…")
  ask("burnline/updatePrices", nil, tell)
end

function subcommands.connect(target)
  ask("burnline/install", { target = target or "claude" }, tell)
end

function subcommands.disconnect(target)
  ask("burnline/install", { target = target or "claude", remove = true }, tell)
end

function subcommands.sync(folder, machine)
  if folder then
    ask("burnline/install", { target = "sync", folder = vim.fn.fnamemodify(folder, ":p"), machine = machine }, tell)
  else
    ask("burnline/sync", nil, tell)
  end
end

function subcommands.unsync()
  ask("burnline/install", { target = "sync", remove = true }, tell)
end

function subcommands.machines()
  show("machines")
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
  subcommand(unpack(arguments, 2))
end

---@param lead string
---@param line string
---@return string[]
function M.complete(lead, line)
  local subcommand = line:match("Bu%a*%s+(%S+)%s")
  if subcommand == "sync" then
    return vim.tbl_map(function(folder)
      return vim.fn.escape(folder, " ")
    end, vim.fn.getcompletion(lead, "dir"))
  end
  local choices = not subcommand and names() or ARGUMENTS[subcommand] or {}
  if subcommand == "explain" then
    choices = explain.choices(server.status)
  end
  return vim.tbl_filter(function(choice)
    return vim.startswith(choice, lead)
  end, choices)
end

return M

local alerts = require("burnline.alerts")
local completion = require("burnline.completion")
local explain = require("burnline.explain")
local float = require("burnline.float")
local months = require("burnline.months")
local server = require("burnline.server")

local BLOCK_DAYS = 7
local BY_DATE = { "day", "week", "month" }
local OF_THIS_PROJECT = { "branch", "commit", "pullRequest" } -- these mean little across projects
local MOST_CHOICES = 100
local LINES_AROUND_ROWS = 10 -- a report's heading, total and notes
local FEWEST_ROWS = 3
local COMMIT_ROW = "^ *(%x%x%x%x%x%x%x) "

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
---@param on_text fun(text: string)
local function draw(query, params, on_text)
  ask("burnline/view", { of = query, params = params, format = "text", width = float.width() }, function(view)
    on_text(view.text)
  end)
end

---@param query string
---@param params table?
---@param options table? The other fields of its `burnline.Page`.
local function show(query, params, options)
  draw(query, params, function(text)
    float.open(vim.tbl_extend("error", { text = text }, options or {}))
  end)
end

---The same, for a view whose commits can be opened.
---@param query string
---@param params table
---@param back burnline.Page?
local function show_with_commits(query, params, back)
  local function open_commit(id, from)
    show_with_commits("summary", { commit = id }, from)
  end
  draw(query, params, function(text)
    local keys = {}
    for number, line in ipairs(vim.split(text, "\n")) do
      keys[number] = not params.commit and line:match(COMMIT_ROW) or nil
    end
    float.open({ text = text, keys = keys, back = back, on_enter = { title = "a commit", run = open_commit } })
  end)
end

---A failure takes the rows down, as they would be stale.
---@param width integer
---@param on_content fun(content: burnline.Content)
local function draw_top(width, on_content)
  server.request_if_running("burnline/view", { of = "top", format = "text", width = width }, function(err, view)
    if err then
      return on_content({ text = err.message })
    end
    local keys = {}
    for position, id in ipairs(view.sessions) do
      keys[view.firstLine + position - 1] = id
    end
    on_content({ text = view.text, keys = keys })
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

function subcommands.top()
  local function open_session(id, from)
    show("session", { id = id }, { back = from })
  end
  server.start()
  draw_top(float.room(), function(content)
    float.open({
      text = content.text,
      keys = content.keys,
      place = { lnum = vim.fn.min(vim.tbl_keys(content.keys or {})) },
      renew = draw_top,
      on_enter = { title = "a session", run = open_session },
    })
  end)
end

function subcommands.plan(...)
  local month, words = months.split(...)
  local source, account = (words[1] or ""):match("^([^/]+)/?(.*)")
  show("plan", { month = month, source = source, account = account ~= "" and account or nil })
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
  float.open({ text = alerts.in_full(float.width()), from_end = true })
end

function subcommands.sessions()
  ask("burnline/sessions", nil, function(result)
    if #result.sessions == 0 then
      return vim.notify("burnline: Try :Burnline report session, as this project has none.")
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
  show_with_commits("summary", { branch = name })
end

---Opens one commit or pull request. Without a key, it offers this project's.
---@param by "commit"|"pullRequest"
---@param noun string
---@param key string?
local function open(by, noun, key)
  if key then
    return show_with_commits("summary", { [by] = key })
  end
  ask("burnline/report", { by = by, folder = vim.fn.getcwd(), order = "recent", limit = MOST_CHOICES }, function(report)
    local rows = vim.tbl_filter(function(row)
      return type(row.key) == "string"
    end, report.rows)
    if #rows == 0 then
      return vim.notify(("burnline: Try :Burnline branch, as this project has no %s."):format(noun))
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
    if #summary.sources == 0 then
      return tell({ ok = false, message = "Name a branch that an agent has worked on. Nothing was copied." })
    end
    vim.fn.setreg('"', summary.markdown, "l")
    if vim.fn.has("clipboard") == 0 then
      return tell({ ok = false, message = "Put the summary with p: there is no clipboard." })
    end
    vim.fn.setreg("+", summary.markdown, "l")
    tell({ ok = true, message = "Paste it: the summary is copied." })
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

function subcommands.report(...)
  local month, words = months.split(...)
  local by = words[1] or "day"
  local folder = vim.list_contains(OF_THIS_PROJECT, by) and vim.fn.getcwd() or nil
  local params = { by = by, month = month, folder = folder }
  if by == "commit" then
    return show_with_commits("report", params)
  end
  local is_of_latest_dates = not month and vim.list_contains(BY_DATE, by)
  params.limit = is_of_latest_dates and math.max(FEWEST_ROWS, float.height() - LINES_AROUND_ROWS) or nil
  show("report", params, { from_end = is_of_latest_dates })
end

function subcommands.blocks(month)
  local since = not month and os.date("%Y-%m-%d", os.time() - BLOCK_DAYS * 24 * 3600) or nil
  show("blocks", { month = month, since = since }, { from_end = not month })
end

function subcommands.dashboard(...)
  local month, words = months.split(...)
  local folder = words[1] ~= "all" and vim.fn.getcwd() or nil
  ask("burnline/dashboardFile", { month = month, folder = folder }, function(file)
    local _, failure = vim.ui.open(file.path)
    if failure then
      vim.notify(("burnline: Open %s, as no browser was found."):format(file.path), vim.log.levels.WARN)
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
    local message = ("burnline: Use one of %s; not %s."):format(table.concat(names(), ", "), arguments[1])
    return vim.notify(message, vim.log.levels.ERROR)
  end
  subcommand(unpack(arguments, 2))
end

---@param lead string
---@param line string
---@return string[]
function M.complete(lead, line)
  return completion.complete(lead, line, names())
end

return M

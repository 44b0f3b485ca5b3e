-- Runs one server for this Neovim, and keeps the last status that it sent.

local alerts = require("burnline.alerts")
local config = require("burnline.config")
local focus = require("burnline.focus")

---@class burnline.Status The whole shape is in docs/reference/protocol.md.
---@field text string
---@field severity "ok"|"warning"|"critical"
---@field items? { text: string, severity: string, explain: table? }[] The most urgent first.
---@field accounts? { source: string, account: string, accountLabel: string, idle: boolean }[]
---@field folders? { severity: string? }[] The current directory only.

local MAX_CRASHES = 3
local CRASH_MEMORY_MS = 3 * 60 * 1000
local NOT_RUNNING = { code = -32099, message = "Run :Burnline restart, as the server is not running." }
local CUT_OFF = { code = -32099, message = "Try again, as the server ended before it answered." }

local M = {}

---@type burnline.Status?
M.status = nil

---@type vim.lsp.Client?
local client
---@type fun()[]? Calls that wait for the server to initialise.
local waiting
---@type table<function, true> The callbacks of requests under way. Neovim never calls those of a server that ends.
local unanswered = {}
---@type lsp.WorkspaceFolder
local folder
local has_tried = false
local crashes = 0

---@param status burnline.Status?
local function publish(status)
  M.status = status
  vim.api.nvim_exec_autocmds("User", { pattern = "BurnlineStatus", modeline = false, data = status })
  vim.cmd("redrawstatus!")
end

---@param text string
---@param message string
local function fail(text, message)
  publish({ text = text, severity = "critical" })
  vim.notify(message, vim.log.levels.ERROR)
end

---Calls a client method, which takes `self` from Neovim 0.11 on.
---@param name string
local function call(name, ...)
  if client and vim.fn.has("nvim-0.11") == 1 then
    return client[name](client, ...)
  end
  return client and client[name](...)
end

---@return lsp.WorkspaceFolder
local function current_folder()
  local path = vim.fn.getcwd()
  return { uri = vim.uri_from_fname(path), name = path }
end

local function follow_directory()
  local previous = folder
  if client and not waiting and current_folder().uri ~= previous.uri then
    folder = current_folder()
    call("notify", "workspace/didChangeWorkspaceFolders", { event = { added = { folder }, removed = { previous } } })
  end
end

---@param state burnline.Focus
local function tell_focus(state)
  if not waiting then
    call("notify", "burnline/focus", { state = state })
  end
end

local function release_waiting()
  local calls = waiting or {}
  waiting = nil
  follow_directory()
  focus.follow(tell_focus)
  for _, resume in ipairs(calls) do
    resume()
  end
end

local function drop_client()
  client = nil
  for answer in pairs(unanswered) do
    vim.schedule_wrap(answer)(CUT_OFF)
  end
  release_waiting()
end

local on_exit = vim.schedule_wrap(function(code, signal, id)
  if not client or client.id ~= id or vim.v.exiting ~= vim.NIL then
    return
  end
  drop_client()
  if code == 0 and signal == 0 then -- stopped on purpose, as by :LspStop
    publish({ text = "burnline stopped", severity = "warning" })
    return vim.notify("burnline: Run :Burnline restart, as the server was stopped.", vim.log.levels.WARN)
  end
  crashes = crashes + 1
  vim.defer_fn(function()
    crashes = math.max(0, crashes - 1)
  end, CRASH_MEMORY_MS)
  if crashes > MAX_CRASHES then
    return fail("burnline stopped", "burnline: See :checkhealth burnline, as the server keeps crashing.")
  end
  publish(nil)
  M.start()
end)

---@param options vim.lsp.ClientConfig
---@return integer?
local function start_without_buffer(options)
  if vim.fn.has("nvim-0.11") == 0 then
    return (vim.lsp.start_client(options))
  end
  return vim.lsp.start(options, {
    attach = false,
    reuse_client = function()
      return false -- the one that a restart is still stopping
    end,
  })
end

function M.start()
  if client then
    return
  end
  has_tried = true
  local command, found = config.command()
  if not found then
    return fail("burnline not found", config.MISSING:format(vim.inspect(command[1])))
  end
  folder, waiting = current_folder(), {}
  local settings = config.get().settings
  local id = start_without_buffer({
    name = "burnline",
    cmd = vim.list_extend(command, { "serve" }),
    cmd_cwd = vim.uv.os_homedir(),
    workspace_folders = { folder },
    init_options = settings and next(settings) and settings or nil,
    capabilities = vim.tbl_extend("force", vim.lsp.protocol.make_client_capabilities(), {
      experimental = { burnlineStatus = true, burnlineAlert = true, burnlineFocus = true, burnlineEditor = "neovim" },
    }),
    handlers = {
      ["burnline/alert"] = function(_, alert)
        local level = alert.severity == "critical" and vim.log.levels.ERROR or vim.log.levels.WARN
        alerts.show(alert.message, level, require("burnline.explain").command(alert.explain, M.status))
      end,
      ["burnline/statusChanged"] = function(_, status, context)
        if client and client.id == context.client_id then
          publish(status)
          focus.check()
        end
      end,
      ["window/showMessage"] = function(_, shown)
        local level = vim.log.levels[({ "ERROR", "WARN" })[shown.type] or "INFO"]
        alerts.show((shown.message:gsub("^burnline: ", "")), level)
      end,
    },
    on_init = vim.schedule_wrap(release_waiting),
    on_exit = on_exit,
  })
  client = id and vim.lsp.get_client_by_id(id) or nil
  if not client then
    waiting = nil
    return fail("burnline stopped", "burnline: See :checkhealth burnline, as the server did not start.")
  end
  vim.api.nvim_create_autocmd("DirChanged", {
    group = vim.api.nvim_create_augroup("burnline.directory", {}),
    callback = follow_directory,
  })
end

function M.autostart()
  if not has_tried and config.get().autostart ~= false then
    M.start()
  end
end

---@return boolean
function M.has_tried()
  return has_tried
end

function M.restart()
  call("stop")
  crashes = 0
  drop_client()
  publish(nil)
  M.start()
end

---Sends a request, and leaves a server that has stopped as it is.
---@param method string
---@param params table?
---@param callback fun(err: lsp.ResponseError?, result: any)
function M.request_if_running(method, params, callback)
  local function answer(...)
    if unanswered[answer] then
      unanswered[answer] = nil
      callback(...)
    end
  end
  local function send()
    unanswered[answer] = true
    if not call("request", method, params, answer) then
      answer(NOT_RUNNING)
    end
  end
  if waiting then
    table.insert(waiting, send)
  else
    send()
  end
end

---@param method string
---@param params table?
---@param callback fun(err: lsp.ResponseError?, result: any)
function M.request(method, params, callback)
  M.start()
  M.request_if_running(method, params, callback)
end

return M

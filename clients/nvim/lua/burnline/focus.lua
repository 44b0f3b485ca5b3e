-- Finds out whether the user is here, so that the server can send alerts to the window in use.

local config = require("burnline.config")

---@alias burnline.Focus "focused"|"unfocused"|"hidden"

local KEY_PAUSE_MS = 2000

local M = {}

---The `User` event that follows when a hidden Neovim can be seen again.
M.SEEN_AGAIN = "BurnlineSeenAgain"

---@type fun(state: burnline.Focus)?
local listener
---@type burnline.Focus?
local state
local told_at = 0
local is_suspended = false

---@param new burnline.Focus
local function tell(new)
  local is_back = state == "hidden" and new ~= "hidden"
  state, told_at = new, vim.uv.now()
  listener(new)
  if is_back then
    vim.api.nvim_exec_autocmds("User", { pattern = M.SEEN_AGAIN, modeline = false })
  end
end

---Neovim keeps its UI in a tmux session that nobody is attached to.
---@param callback fun(can_be_seen: boolean)
local function look(callback)
  local tmux = vim.env.TMUX and vim.env.TMUX_PANE and config.find("tmux")
  local ui = vim.api.nvim_list_uis()[1]
  if is_suspended or not ui or not ui.stdout_tty or not tmux then
    return callback(ui ~= nil and not is_suspended)
  end
  local command = { tmux, "display-message", "-p", "-t", vim.env.TMUX_PANE, "#{session_attached}" }
  vim.system(command, { timeout = 2000 }, vim.schedule_wrap(function(done)
    callback(vim.trim(done.stdout or "") ~= "0" and not is_suspended and #vim.api.nvim_list_uis() > 0)
  end))
end

---@param if_seen burnline.Focus
local function tell_unless_hidden(if_seen)
  look(function(can_be_seen)
    tell(can_be_seen and if_seen or "hidden")
  end)
end

local function listen()
  local group = vim.api.nvim_create_augroup("burnline.focus", {})
  local function on(events, if_seen)
    vim.api.nvim_create_autocmd(events, {
      group = group,
      callback = function(event)
        is_suspended = event.event == "VimSuspend"
        if is_suspended then
          return tell("hidden") -- at once, as nothing runs later
        end
        vim.schedule(function() -- a UI that leaves is still listed
          tell_unless_hidden(if_seen)
        end)
      end,
    })
  end
  on({ "FocusGained", "UIEnter", "VimResume" }, "focused")
  on({ "FocusLost", "UILeave", "VimSuspend" }, "unfocused")
  -- Many terminals, and tmux by default, report no focus. A key shows it as well.
  vim.on_key(function(_, typed)
    if typed ~= "" and (vim.uv.now() - told_at >= KEY_PAUSE_MS or state == "unfocused") then
      state, told_at = state == "hidden" and state or "focused", vim.uv.now()
      vim.schedule(function()
        tell_unless_hidden("focused")
      end)
    end
  end)
end

---Tells the state now, and each later one.
---@param on_change fun(state: burnline.Focus)
function M.follow(on_change)
  if not listener then
    listen()
  end
  listener = on_change
  tell_unless_hidden(state == "unfocused" and state or "focused")
end

---@return boolean
function M.is_hidden()
  return state == "hidden"
end

---Notices what no event tells of: that a tmux session was detached, or attached again.
function M.check()
  look(function(can_be_seen)
    if state and can_be_seen == (state == "hidden") then
      tell(can_be_seen and "unfocused" or "hidden")
    end
  end)
end

return M

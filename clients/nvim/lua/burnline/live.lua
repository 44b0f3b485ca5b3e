-- Keeps a buffer's text current, for as long as the buffer exists and can be seen.

local focus = require("burnline.focus")

local TICK_MS = 20000 -- rates and ages move with the clock
local REST_MS = 1000 -- between two requests, however fast statuses come

local M = {}

---@param buffer integer
---@param renew fun(window: integer, done: fun())
function M.follow(buffer, renew)
  local is_stale, is_asking = false, false

  local function ask()
    local window = vim.fn.bufwinid(buffer)
    is_asking = is_stale and window ~= -1 and not focus.is_hidden()
    is_stale = false
    if is_asking then
      renew(window, function()
        vim.defer_fn(ask, REST_MS)
      end)
    end
  end

  local function outdate()
    is_stale = true
    if not is_asking then
      ask()
    end
  end

  local group = vim.api.nvim_create_augroup("burnline.live." .. buffer, {})
  local timer = vim.fn.timer_start(TICK_MS, outdate, { ["repeat"] = -1 })
  local events = { "BurnlineStatus", focus.SEEN_AGAIN }
  vim.api.nvim_create_autocmd("User", { group = group, pattern = events, callback = outdate })
  vim.api.nvim_create_autocmd({ "VimResized", "WinResized", "TabEnter" }, { group = group, callback = outdate })
  vim.api.nvim_create_autocmd("BufWipeout", {
    group = group,
    buffer = buffer,
    callback = function()
      vim.fn.timer_stop(timer)
      vim.api.nvim_del_augroup_by_id(group)
    end,
  })
  outdate()
end

return M

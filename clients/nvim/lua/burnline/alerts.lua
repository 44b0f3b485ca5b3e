-- Shows what the server says unasked. A second line, or a second message, would stop the user with "Press ENTER".

local float = require("burnline.float")

local PREFIX = "burnline: "
local IN_FULL = ":Burnline alerts"
local READING_MS = 3000
local BANNER_MS = 15000
local RETRY_MS = 250
local MOST_KEPT = 50
local BANNER_COLORS = { [vim.log.levels.ERROR] = "BurnlineCritical", [vim.log.levels.WARN] = "BurnlineWarning" }

local M = {}

---@type { message: string, level: integer, command: string?, time: string }[]
local kept, queue = {}, {}
local is_showing = false

---Whole words only, so that no number is cut.
---@param text string
---@param width integer
---@return string[]
local function wrapped(text, width)
  local lines = {}
  for word in text:gmatch("%S+") do
    if #lines > 0 and vim.fn.strdisplaywidth(lines[#lines] .. " " .. word) <= width then
      lines[#lines] = lines[#lines] .. " " .. word
    else
      table.insert(lines, word)
    end
  end
  return lines
end

---The fullest wording that fits.
---@param alert { message: string, command: string? }
---@param width integer
---@return string
local function one_line(alert, width)
  local message, command = alert.message, alert.command
  local whole = command and message .. " " .. command or message
  local first_sentence = message:match("^(.-%.) %u") or message
  local wordings = {
    PREFIX .. whole .. (command and " shows what used it." or ""),
    PREFIX .. whole,
    whole,
    first_sentence .. " " .. (command or IN_FULL),
    message,
    first_sentence,
  }
  if not command then
    table.insert(wordings, (wrapped(message, width - #IN_FULL - 2)[1] or "") .. "… " .. IN_FULL)
  end
  table.insert(wordings, (wrapped(message, width - 1)[1] or "") .. "…")
  for _, wording in ipairs(wordings) do
    if vim.fn.strdisplaywidth(wording) <= width then
      return wording
    end
  end
  return "…"
end

---Without a command line any message asks for a key, and "-- INSERT --" or "-- TERMINAL --" overwrites one.
---@param mode string
---@return boolean
local function lacks_a_line(mode)
  local is_built_in = debug.getinfo(vim.notify, "S").source:find("^@vim/") ~= nil -- a plugin has a place of its own
  return is_built_in and (vim.o.cmdheight == 0 or (vim.o.showmode and not mode:find("^n")))
end

local function show_next()
  is_showing = #queue > 0
  if not is_showing then
    return
  end
  local mode = vim.api.nvim_get_mode().mode
  if mode:find("^[cr!]") then -- it would land below a command line or a prompt
    return vim.defer_fn(show_next, RETRY_MS)
  end
  local alert = table.remove(queue, 1)
  vim.defer_fn(show_next, READING_MS)
  if lacks_a_line(mode) then
    return float.banner(one_line(alert, vim.o.columns), BANNER_COLORS[alert.level] or "NormalFloat", BANNER_MS)
  end
  vim.cmd("redraw") -- so that it replaces the last message
  vim.notify(one_line(alert, vim.v.echospace), alert.level)
end

---@param message string
---@param level integer
---@param command string? What shows more about it.
function M.show(message, level, command)
  local alert = { message = (message:gsub("%c+", " ")), level = level, command = command, time = os.date("%H:%M") }
  table.insert(queue, alert)
  table.insert(kept, alert)
  if #kept > MOST_KEPT then
    table.remove(kept, 1)
  end
  if not is_showing then
    show_next()
  end
end

---@param width integer
---@return string
function M.in_full(width)
  local lines = { #kept > 0 and "Alerts in this Neovim" or "No alert has come to this Neovim" }
  for _, alert in ipairs(kept) do
    vim.list_extend(lines, wrapped(("%s %s %s"):format(alert.time, alert.message, alert.command or ""), width))
  end
  return table.concat(lines, "\n")
end

return M

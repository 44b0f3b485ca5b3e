-- Shows one page at a time in a floating window, which holds nothing else and closes when it is left.

local live = require("burnline.live")

local PROSE_WIDTH = 100
local NARROWEST = 20 -- that the server draws

---@class burnline.Content
---@field text string
---@field keys? table<integer, string> What each line opens, by its number.

---@class burnline.Page: burnline.Content
---@field from_end? boolean For a list whose newest rows come last.
---@field on_tab? { title: string, run: fun() } What replaces it on <Tab>.
---@field on_enter? { title: string, run: fun(key: string, back: burnline.Page?) } The same on <CR>, for a key.
---@field back? burnline.Page The page that it was opened from.
---@field renew? fun(width: integer, on_content: fun(content: burnline.Content)) Makes it live.
---@field place? table Where it was left, as `winsaveview()` tells.

local M = {}

---The widest text that a floating window can hold.
---@return integer
function M.room()
  return math.max(NARROWEST, vim.o.columns - 6)
end

---The width for prose.
---@return integer
function M.width()
  return math.min(PROSE_WIDTH, M.room())
end

---The most lines that a window shows at once.
---@return integer
function M.height()
  return math.max(1, vim.o.lines - 5)
end

---@param buffer integer
---@param lines string[]
local function set_lines(buffer, lines)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.bo[buffer].modifiable = false
end

---@param lines string[]
---@return integer
local function scratch_buffer(lines)
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.bo[buffer].modeline = false -- a title could hold one
  vim.bo[buffer].undolevels = -1
  vim.bo[buffer].bufhidden = "wipe"
  set_lines(buffer, lines)
  return buffer
end

---@param page burnline.Page
---@return string[]
local function lines_of(page)
  return vim.tbl_map(function(line)
    return " " .. line
  end, vim.split((page.text:gsub("\n+$", "")), "\n"))
end

---The size, place and footer of a page's window.
---@param page burnline.Page
---@return vim.api.keyset.win_config
local function frame(page)
  local lines = lines_of(page)
  local footer = table.concat({
    #lines > M.height() and " Scroll for more ·" or "",
    page.on_enter and next(page.keys or {}) and (" Enter opens %s ·"):format(page.on_enter.title) or "",
    page.on_tab and (" Tab: %s ·"):format(page.on_tab.title) or "",
    page.back and " Ctrl-O goes back ·" or "",
    " q closes ",
  })
  local width = math.min(vim.fn.strdisplaywidth(footer), M.width())
  for _, line in ipairs(lines) do
    width = math.max(width, vim.fn.strdisplaywidth(line) + 1)
  end
  local height = math.min(#lines, M.height())
  return {
    relative = "editor",
    border = "rounded",
    title = " burnline ",
    footer = footer,
    footer_pos = "right",
    width = width,
    height = height,
    row = math.floor((vim.o.lines - height) / 2) - 2,
    col = math.floor((vim.o.columns - width) / 2) - 1,
  }
end

---A window that the user has docked, as with CTRL-W J, is theirs to size and to close.
---@param window integer?
---@return boolean
local function is_floating(window)
  return window ~= nil and vim.api.nvim_win_is_valid(window) and vim.api.nvim_win_get_config(window).relative ~= ""
end

---@param window integer?
local function close(window)
  if is_floating(window) then
    pcall(vim.api.nvim_win_close, window, true) -- which the command-line window forbids
  end
end

---Keeps files out of the window, and the window from outliving its keys.
---@param window integer
---@param buffer integer
local function confine(window, buffer)
  vim.cmd.clearjumps()
  vim.wo[window][0].winfixbuf = true
  vim.api.nvim_create_autocmd({ "WinLeave", "BufWinLeave" }, {
    buffer = buffer,
    callback = vim.schedule_wrap(function()
      if vim.api.nvim_get_current_buf() ~= buffer or vim.api.nvim_get_current_win() ~= window then
        close(window)
      end
    end),
  })
end

---@param page burnline.Page
---@param buffer integer
local function map_keys(page, buffer)
  local function map(keys, run)
    for _, key in ipairs(keys) do
      vim.keymap.set(key == "q" and { "n", "x" } or "n", key, run, { buffer = buffer, nowait = true })
    end
  end
  map({ "q", "<Esc>" }, "<Cmd>close<CR>")
  map({ "<Tab>" }, page.on_tab and page.on_tab.run or "<Nop>")
  map({ "<C-o>", "<BS>" }, function()
    if page.back then
      M.open(page.back)
    end
  end)
  if page.on_enter then
    map({ "<CR>" }, function()
      local key = page.keys[vim.fn.line(".")]
      if key then
        page.place = vim.fn.winsaveview()
        page.on_enter.run(key, is_floating(0) and page or nil) -- a docked page stays in view
      end
    end)
  end
end

---Replaces a page's content. The cursor stays with its row, wherever that goes.
---@param page burnline.Page
---@param content burnline.Content
---@param window integer
local function redraw(page, content, window)
  local cursor = vim.api.nvim_win_get_cursor(window)
  local chosen = page.keys[cursor[1]]
  page.text, page.keys = content.text, content.keys or {}
  set_lines(vim.api.nvim_win_get_buf(window), lines_of(page))
  if is_floating(window) then
    vim.api.nvim_win_set_config(window, frame(page))
  end
  for line, key in pairs(page.keys) do
    if key == chosen then
      vim.api.nvim_win_set_cursor(window, { line, cursor[2] })
    end
  end
end

---@param page burnline.Page
---@param buffer integer
local function keep_current(page, buffer)
  live.follow(buffer, function(window, done)
    local width = is_floating(window) and M.room() or math.max(NARROWEST, vim.api.nvim_win_get_width(window) - 2)
    page.renew(width, function(content)
      done()
      if vim.fn.winbufnr(window) == buffer then
        redraw(page, content, window)
      end
    end)
  end)
end

---@type integer?
local latest

---Shows a page, in place of the one that floats.
---@param page burnline.Page
function M.open(page)
  close(latest)
  page.keys = page.keys or {}
  local lines, config = lines_of(page), frame(page)
  local buffer = scratch_buffer(lines)
  config.style = "minimal"
  latest = vim.api.nvim_open_win(buffer, true, config)
  vim.wo[latest][0].wrap = false
  vim.wo[latest][0].cursorline = page.renew ~= nil or next(page.keys) ~= nil
  confine(latest, buffer)
  map_keys(page, buffer)
  vim.bo[buffer].filetype = "burnline"
  vim.fn.matchadd("Title", [[\%1l.*]])
  vim.fn.matchadd("NonText", [[─\+]])
  vim.fn.matchadd("Special", [[[▁-▏░]\+]])

  local start = page.from_end and { lnum = #lines, topline = #lines - config.height + 1 } or { lnum = 1 }
  vim.fn.winrestview(page.place or start)
  if page.renew then
    keep_current(page, buffer)
  end
end

---@type integer?
local banner

---One line at the top right, which takes no focus and goes away by itself.
---@param text string
---@param highlight string
---@param milliseconds integer
function M.banner(text, highlight, milliseconds)
  pcall(vim.api.nvim_win_close, banner, true)
  local window = vim.api.nvim_open_win(scratch_buffer({ text }), false, {
    relative = "editor",
    anchor = "NE",
    style = "minimal",
    border = "none",
    focusable = false,
    noautocmd = true,
    width = vim.fn.strdisplaywidth(text),
    height = 1,
    row = 0,
    col = vim.o.columns,
  })
  vim.wo[window].winhighlight = "NormalFloat:" .. highlight
  banner = window
  vim.defer_fn(function()
    pcall(vim.api.nvim_win_close, window, true) -- the user may have closed it
  end, milliseconds)
end

return M

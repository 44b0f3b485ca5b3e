local COMMIT_ROW = " *(%x%x%x%x%x%x%x) "

local M = {}

---The widest text that a window can hold without wrapping.
---@return integer
function M.width()
  return math.max(20, math.min(100, vim.o.columns - 6))
end

---The most lines that a window shows at once.
---@return integer
function M.height()
  return math.max(1, vim.o.lines - 5)
end

---@param lines string[]
---@return integer
local function scratch_buffer(lines)
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.bo[buffer].modeline = false -- a title could hold one
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.bo[buffer].modifiable = false
  vim.bo[buffer].bufhidden = "wipe"
  return buffer
end

---@class burnline.FloatOptions
---@field from_end? boolean For a list whose newest rows come last.
---@field on_tab? { title: string, run: fun() } What replaces the window on <Tab>.
---@field on_commit? fun(id: string) What replaces it on <CR>, in a line that starts with a commit's short id.

---@param text string
---@param options burnline.FloatOptions?
function M.open(text, options)
  options = options or {}
  local footer = options.on_tab and (" Tab: %s · q closes "):format(options.on_tab.title) or " q closes "
  local on_commit = ("\n" .. text):find("\n" .. COMMIT_ROW) and options.on_commit
  footer = on_commit and " Enter opens a commit ·" .. footer or footer
  local lines, width = {}, math.min(vim.fn.strdisplaywidth(footer), M.width())
  for line in vim.gsplit(text, "\n", { trimempty = true }) do
    table.insert(lines, " " .. line)
    width = math.max(width, vim.fn.strdisplaywidth(line) + 2)
  end
  local height = math.max(1, math.min(#lines, M.height()))

  local buffer = scratch_buffer(lines)
  local window = vim.api.nvim_open_win(buffer, true, {
    relative = "editor",
    style = "minimal",
    border = "rounded",
    title = " burnline ",
    footer = footer,
    footer_pos = "right",
    width = width,
    height = height,
    row = math.floor((vim.o.lines - height) / 2) - 2,
    col = math.floor((vim.o.columns - width) / 2) - 1,
  })
  vim.wo[window].wrap = false
  vim.bo[buffer].filetype = "burnline"
  vim.fn.matchadd("Title", [[\%1l.*]])
  vim.fn.matchadd("NonText", [[─\+]])
  vim.fn.matchadd("Special", [[[▁-▏░]\+]])

  for _, key in ipairs({ "q", "<Esc>" }) do
    vim.keymap.set("n", key, "<Cmd>close<CR>", { buffer = buffer, nowait = true })
  end
  if options.on_tab then
    vim.keymap.set("n", "<Tab>", function()
      vim.api.nvim_win_close(window, true)
      options.on_tab.run()
    end, { buffer = buffer })
  end
  if on_commit then
    vim.keymap.set("n", "<CR>", function()
      local id = vim.api.nvim_get_current_line():match("^" .. COMMIT_ROW)
      if id then
        vim.api.nvim_win_close(window, true)
        on_commit(id)
      end
    end, { buffer = buffer })
  end
  if options.from_end then
    vim.fn.winrestview({ lnum = #lines, topline = #lines - height + 1 })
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

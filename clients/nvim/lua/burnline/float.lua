local M = {}

---The widest text that a window can hold without wrapping.
---@return integer
function M.width()
  return math.max(20, math.min(100, vim.o.columns - 6))
end

---@param text string
function M.open(text)
  local lines, width = {}, 1
  for line in vim.gsplit(text, "\n", { trimempty = true }) do
    table.insert(lines, " " .. line)
    width = math.max(width, vim.fn.strdisplaywidth(line) + 2)
  end
  local height = math.max(1, math.min(#lines, vim.o.lines - 5))

  local buffer = vim.api.nvim_create_buf(false, true)
  vim.bo[buffer].modeline = false -- a title could hold one
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.bo[buffer].modifiable = false
  vim.bo[buffer].bufhidden = "wipe"
  local window = vim.api.nvim_open_win(buffer, true, {
    relative = "editor",
    style = "minimal",
    border = "rounded",
    title = " burnline ",
    footer = " q closes ",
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
end

return M

-- Neovim cuts a status line that is too long at any character, which can turn $37.81 into <7.81.

local SEPARATOR = " · "

local M = {}

---Drops whole parts from the end, as the limit comes first.
---@param text string
---@param width number
---@return string
function M.text(text, width)
  local parts = vim.split(text, SEPARATOR, { plain = true })
  for count = #parts, 1, -1 do
    local shorter = table.concat(parts, SEPARATOR, 1, count)
    if vim.api.nvim_strwidth(shorter) <= width then
      return shorter
    end
  end
  return ""
end

---The items that fit, of which the last may have lost parts.
---@param items { text: string, severity: string? }[]
---@param width number
---@return { text: string, severity: string? }[]
function M.items(items, width)
  local kept = {}
  for _, item in ipairs(items) do
    local text = M.text(item.text, width)
    if text ~= "" then
      table.insert(kept, { text = text, severity = item.severity })
    end
    if text ~= item.text then
      break
    end
    width = width - vim.api.nvim_strwidth(text .. SEPARATOR)
  end
  return kept
end

---@param items { text: string }[]
---@return string
function M.joined(items)
  local texts = vim.tbl_map(function(item)
    return item.text
  end, items)
  return table.concat(texts, SEPARATOR)
end

---The width of the status line that is being drawn.
---@return integer
function M.line_width()
  return vim.o.laststatus == 3 and vim.o.columns or vim.api.nvim_win_get_width(vim.g.statusline_winid or 0)
end

return M

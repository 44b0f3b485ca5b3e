-- Neovim cuts a status line that is too long at any character, which can turn $37.81 into <7.81.

local SEPARATOR = " · "

local M = {}

---Drops whole parts from the end, as the most urgent comes first.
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

---The cells of an item's first part, if it is a limit or budget that is running out.
---@param item { id: string?, text: string, severity: string?, explain: table? }
---@return integer
local function claim(item)
  local is_urgent = (item.explain or item.id == "budget") and item.severity ~= "ok"
  return is_urgent and vim.api.nvim_strwidth(SEPARATOR .. vim.split(item.text, SEPARATOR, { plain = true })[1]) or 0
end

---The items that fit. A limit that is running out keeps its figure before an earlier one keeps its details.
---@param items { text: string, severity: string?, explain: table? }[]
---@param width number
---@return { text: string, severity: string? }[]
function M.items(items, width)
  local claims, claimed = {}, 0
  local room = width + vim.api.nvim_strwidth(SEPARATOR)
  for position, item in ipairs(items) do
    if claim(item) == 0 or claimed + claim(item) > room then
      break
    end
    claims[position], claimed = claim(item), claimed + claim(item)
  end

  local kept = {}
  for position, item in ipairs(items) do
    claimed = claimed - (claims[position] or 0)
    local text = M.text(item.text, width - claimed)
    if text ~= "" then
      table.insert(kept, { text = text, severity = item.severity })
    end
    if text ~= item.text and claimed == 0 then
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

-- Finds the month among a command's words, and offers months to complete.

local OFFERED = 12

local M = {}

---The server judges the month, so that "2026-13" is told what is wrong with it.
---@param ... string
---@return string? month
---@return string[] other_words
function M.split(...)
  local month, others = nil, {}
  for _, word in ipairs({ ... }) do
    if word == "last" or word == "this" or word:find("^%d%d%d%d%-%d%d?$") then
      month = word
    else
      table.insert(others, word)
    end
  end
  return month, others
end

---@return string[]
function M.choices()
  local today, choices = os.date("*t"), { "last", "this" }
  for back = 0, OFFERED - 1 do
    local count = today.year * 12 + today.month - 1 - back
    table.insert(choices, ("%d-%02d"):format(math.floor(count / 12), count % 12 + 1))
  end
  return choices
end

return M

-- Turns the words of `:Burnline explain` into the server's parameters, and back.

local months = require("burnline.months")

local PERIODS = { "block", "week" }

local M = {}

---@param status burnline.Status?
local function accounts_of(status)
  return status and status.accounts or {}
end

---"codex", or "claude/work" for one of an agent's several accounts.
---@return string
local function name_of(account)
  return account.accountLabel == "" and account.source or account.source .. "/" .. account.account
end

---@param name string
---@return string
local function as_one_word(name)
  return vim.fn.escape(name, " \\")
end

---@return boolean
local function is_of(params, account)
  return params.source == account.source and (params.account or account.account) == account.account
end

---@param word string
---@param status burnline.Status
---@return { source: string, account: string? }?
local function owner_named(word, status)
  for _, account in ipairs(accounts_of(status)) do
    if word == name_of(account) then
      return { source = account.source, account = account.account }
    elseif word:lower() == account.source then
      return { source = account.source }
    end
  end
end

---What the words leave open comes from the most urgent item that suits them. With no period, the server chooses.
---@param words string[]
---@param status burnline.Status
---@return table
function M.params(words, status)
  local month, others = months.split(unpack(words))
  local params = { month = month }
  for _, word in ipairs(others) do
    local meaning = vim.list_contains(PERIODS, word) and { period = word } or owner_named(word, status)
    params = vim.tbl_extend("force", params, meaning or { session = word })
  end
  for _, item in ipairs(not (params.session or month) and status.items or {}) do
    if item.explain and (not params.source or is_of(params, item.explain)) then
      params = vim.tbl_extend("keep", params, item.explain)
      break
    end
  end
  return params
end

---The command that shows what an alert's parameters ask for.
---@param params table
---@param status burnline.Status?
---@return string
function M.command(params, status)
  local accounts = accounts_of(status)
  for _, account in ipairs(#accounts > 1 and accounts or {}) do
    if is_of(params, account) then
      return (":Burnline explain %s %s"):format(as_one_word(name_of(account)), params.period)
    end
  end
  return ":Burnline explain " .. params.period
end

---The account in use that follows the one explained, if there is another.
---@param params table
---@param status burnline.Status
---@return string? name
---@return table? params
function M.next_account(params, status)
  local accounts = vim.tbl_filter(function(account)
    return not account.idle or is_of(params, account)
  end, accounts_of(status))
  for position, account in ipairs(#accounts > 1 and not params.session and accounts or {}) do
    if is_of(params, account) then
      local following = accounts[position % #accounts + 1]
      local owner = { source = following.source, account = following.account }
      return name_of(following), vim.tbl_extend("force", params, owner)
    end
  end
end

---@param status burnline.Status?
---@return string[]
function M.accounts(status)
  local names = vim.tbl_map(function(account)
    return as_one_word(name_of(account))
  end, accounts_of(status))
  table.sort(names)
  return names
end

---@param status burnline.Status?
---@return string[]
function M.choices(status)
  return vim.list_extend(vim.deepcopy(PERIODS), M.accounts(status))
end

return M

-- Completes the arguments of :Burnline.

local explain = require("burnline.explain")
local months = require("burnline.months")
local server = require("burnline.server")

local ARGUMENTS = {
  report = {
    "day", "week", "month", "session", "project", "branch", "model", "source", "tool", "directory", "projectBranch",
    "billing", "commit", "pullRequest", "machine",
  },
  dashboard = { "all" },
  connect = { "claude" },
  disconnect = { "claude" },
}
local WITH_MONTH = { "report", "blocks", "explain", "dashboard", "plan" }

local M = {}

---@param lead string
---@param line string
---@param subcommands string[]
---@return string[]
function M.complete(lead, line, subcommands)
  local subcommand = line:match("Bu%a*%s+(%S+)%s")
  if subcommand == "sync" then
    return vim.tbl_map(function(folder)
      return vim.fn.escape(folder, " ")
    end, vim.fn.getcompletion(lead, "dir"))
  end
  local choices = not subcommand and subcommands or ARGUMENTS[subcommand] or {}
  if subcommand == "explain" then
    choices = explain.choices(server.status)
  elseif subcommand == "plan" then
    choices = explain.accounts(server.status)
  end
  -- A report's groupings are a long list already.
  if vim.list_contains(WITH_MONTH, subcommand) and not line:find("%sreport%s+$") then
    choices = vim.list_extend(line:find("%sreport%s+%S+%s") and {} or { unpack(choices) }, months.choices())
  end
  return vim.tbl_filter(function(choice)
    return vim.startswith(choice, lead)
  end, choices)
end

return M

local config = require("burnline.config")
local server = require("burnline.server")

local PATIENCE_MS = 10000
local SHOWN_PROBLEMS = 5

local M = {}

---@param diagnosis table The answer to `burnline/doctor`.
local function warn_about(diagnosis)
  for _, problem in ipairs(vim.list_slice(diagnosis.problems, 1, SHOWN_PROBLEMS)) do
    local line = type(problem.line) == "number" and ", line " .. problem.line or ""
    vim.health.warn(("%s%s: %s"):format(problem.file, line, problem.reason))
  end
  if #diagnosis.problems > SHOWN_PROBLEMS then
    vim.health.warn(("%d more problems"):format(#diagnosis.problems - SHOWN_PROBLEMS), "Run :Burnline doctor")
  end
  if #diagnosis.unpricedModels > 0 then
    local models = table.concat(diagnosis.unpricedModels, ", ")
    vim.health.warn("Costs leave out models with no price: " .. models, {
      "Run :Burnline update-prices, which goes online for the current price table",
      "Or add the model under [prices] in config.toml",
    })
  end
  for _, source in ipairs(server.status and server.status.setup or {}) do
    vim.health.info(("The limits of %s are not connected. Run :Burnline connect %s"):format(source, source))
  end
end

function M.check()
  local health = vim.health
  health.start("burnline")
  local command, found = config.command()
  if not found then
    return health.error(config.MISSING:format(vim.inspect(command[1])))
  end
  health.ok("Server: " .. table.concat(command, " "))

  local reply
  server.request("burnline/doctor", nil, function(err, result)
    reply = { err = err, result = result }
  end)
  vim.wait(PATIENCE_MS, function()
    return reply ~= nil
  end)
  if not reply then
    return health.warn("No answer yet. A first index of large logs can take a while.")
  elseif reply.err then
    return health.error(reply.err.message, "The server's own messages are in " .. require("vim.lsp.log").get_filename())
  end

  health.ok(("Version %s, with %d requests in its ledger"):format(reply.result.version, reply.result.requests))
  for _, root in ipairs(reply.result.roots) do
    health.info(("%s: %s"):format(root.path, root.exists and root.files .. " files" or "not there"))
  end
  warn_about(reply.result)
end

return M

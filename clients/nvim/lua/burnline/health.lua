local config = require("burnline.config")
local server = require("burnline.server")

local PATIENCE_MS = 10000

local M = {}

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
    return health.error(reply.err.message, "The server's own messages are in " .. vim.lsp.get_log_path())
  end

  health.ok(("Version %s, with %d requests in its ledger"):format(reply.result.version, reply.result.requests))
  for _, root in ipairs(reply.result.roots) do
    health.info(("%s: %s"):format(root.path, root.exists and root.files .. " files" or "not there"))
  end
  if #reply.result.problems + #reply.result.unpricedModels > 0 then
    health.warn("Some lines, files or settings were skipped, or some models have no price.", "Run :Burnline doctor")
  end
end

return M

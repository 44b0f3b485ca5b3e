if vim.g.loaded_burnline then
  return
end
vim.g.loaded_burnline = true

if vim.fn.has("nvim-0.10") == 0 then
  vim.notify("burnline needs Neovim 0.10 or later", vim.log.levels.ERROR)
  return
end

vim.api.nvim_create_user_command("Burnline", function(command)
  require("burnline.commands").run(command.fargs)
end, {
  nargs = "*",
  desc = "Agent usage and cost",
  complete = function(lead, line)
    return require("burnline.commands").complete(lead, line)
  end,
})

local group = vim.api.nvim_create_augroup("burnline", {})

local function link_highlights()
  for name, link in pairs({ Ok = "StatusLine", Warning = "DiagnosticWarn", Critical = "DiagnosticError" }) do
    vim.api.nvim_set_hl(0, "Burnline" .. name, { link = link, default = true })
  end
end
link_highlights()
vim.api.nvim_create_autocmd("ColorScheme", { group = group, callback = link_highlights })

-- Nothing more is loaded until Neovim has started.
local start = vim.schedule_wrap(function()
  require("burnline.server").autostart()
end)
if vim.v.vim_did_enter == 1 then
  start()
else
  vim.api.nvim_create_autocmd("VimEnter", { group = group, once = true, callback = start })
end

if vim.g.loaded_burnline then
  return
end
vim.g.loaded_burnline = true

if vim.fn.has("nvim-0.10") == 0 then
  vim.notify("burnline: Update Neovim to 0.10 or later.", vim.log.levels.ERROR)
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

-- Each has its own background, since no text colour can be read on every status line.
local HIGHLIGHTS = {
  BurnlineOk = { link = "StatusLine" },
  BurnlineWarning = { fg = "#000000", bg = "#ffd75f", ctermfg = 16, ctermbg = 221 },
  BurnlineCritical = { fg = "#ffffff", bg = "#af0000", ctermfg = 231, ctermbg = 124 },
}

local function define_highlights()
  for name, colors in pairs(HIGHLIGHTS) do
    vim.api.nvim_set_hl(0, name, vim.tbl_extend("error", colors, { default = true }))
  end
end
define_highlights()
vim.api.nvim_create_autocmd("ColorScheme", { group = group, callback = define_highlights })

-- Nothing more is loaded until Neovim has started.
local start = vim.schedule_wrap(function()
  require("burnline.server").autostart()
end)
if vim.v.vim_did_enter == 1 then
  start()
else
  vim.api.nvim_create_autocmd("VimEnter", { group = group, once = true, callback = start })
end

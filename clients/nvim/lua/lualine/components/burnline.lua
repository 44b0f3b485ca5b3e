local burnline = require("burnline")

local Component = require("lualine.component"):extend()

---Only the foreground changes, so that the text keeps its section's background.
local function severity_color()
  local group = burnline.highlight()
  local foreground = group ~= "BurnlineOk" and vim.api.nvim_get_hl(0, { name = group, link = false }).fg
  return foreground and { fg = ("#%06x"):format(foreground) } or nil
end

function Component:init(options)
  options.color = options.color or severity_color
  Component.super.init(self, options)
  vim.api.nvim_create_autocmd("User", {
    group = vim.api.nvim_create_augroup("burnline.lualine", {}),
    pattern = "BurnlineStatus",
    callback = function()
      require("lualine").refresh()
    end,
  })
end

function Component:update_status()
  return burnline.status()
end

return Component

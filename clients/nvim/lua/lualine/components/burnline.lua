local burnline = require("burnline")
local fit = require("burnline.fit")

local DECORATION_WIDTH = 6 -- padding, a separator, and the mark that Neovim puts at a cut
local UNLIMITED = 1000

local Component = require("lualine.component"):extend()

---The cells that the other components took when the line was last drawn.
---@param own string This component's text at that time.
---@param section string
---@return integer
local function width_of_others(own, section)
  local line = vim.wo.statusline
  local first, last = line:find(own, 1, true)
  if first then
    line = line:sub(1, first - 1) .. line:sub(last + 1)
  end
  line = line:gsub("%%%%", "_") -- a percent sign starts no item
  if section ~= "c" then
    line = line:gsub("%%<.-%%=", "") -- section c, which Neovim shortens first
  end
  return vim.api.nvim_eval_statusline((line:gsub("%%=", "")), { maxwidth = UNLIMITED }).width
end

function Component:init(options)
  Component.super.init(self, options)
  self.last_texts = {} -- by window
  vim.api.nvim_create_autocmd("User", {
    group = vim.api.nvim_create_augroup("burnline.lualine", {}),
    pattern = "BurnlineStatus",
    callback = function()
      require("lualine").refresh()
    end,
  })
end

function Component:update_status()
  local window, line_width = vim.api.nvim_get_current_win(), fit.line_width()
  local last_text = self.last_texts[window] or ""
  local others = width_of_others(last_text, self.options.self.section)
  -- An empty component is drawn without its decoration, so that was not measured.
  local room = line_width - others - (last_text == "" and DECORATION_WIDTH or 1)
  local section_color = self:get_default_hl()
  local text = burnline.colored(math.min(room, self.options.max_length or line_width / 2), section_color)
  self.last_texts[window] = text
  -- lualine gives the padding and the section's edge the first colour that it finds.
  return vim.startswith(text, "%#") and section_color .. text or text
end

return Component

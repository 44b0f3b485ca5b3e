---@class burnline.Options
---@field cmd? string|string[] The burnline program, without `serve`.
---@field autostart? boolean Whether to start with Neovim, rather than at first use. Default: true.
---@field settings? table<string, any> Server settings, which override config.toml.

local M = {}

M.MISSING = "burnline: Install the server from its clone with `pipx install .`, or set `cmd` to where it is "
  .. "(see :help burnline-options), then run :Burnline restart. %s was not found."

---@return burnline.Options
function M.get()
  return type(vim.g.burnline) == "table" and vim.g.burnline or {}
end

---Windows, and a relative entry of PATH, would let the open project supply the program.
---@param name string
---@return string? absolute_path
function M.find(name)
  local is_windows = vim.fn.has("win32") == 1
  local files = { name }
  if not name:find(is_windows and "[/\\]" or "/") then
    files = vim.tbl_map(function(folder)
      return folder .. "/" .. name
    end, vim.split(vim.env.PATH or "", is_windows and ";" or ":", { trimempty = true }))
  end
  for _, file in ipairs(files) do
    local is_absolute = is_windows and (file:find("^%a:[/\\]") or file:find("^[/\\][/\\]")) or file:find("^/")
    if is_absolute and vim.fn.executable(file) == 1 then
      return is_windows and vim.fn.exepath(file) or file
    end
  end
end

---The option if it is set; else the path that the installer wrote, PATH, or the user's bin folder.
---@return string[] command
---@return boolean found
function M.command()
  local option = M.get().cmd
  local candidates = { type(option) == "string" and { vim.fs.normalize(option) } or option }
  if not option then
    local is_installed, installed = pcall(require, "burnline.installed")
    candidates = { { "burnline" }, { vim.fs.normalize("~/.local/bin/burnline") } }
    if is_installed then
      table.insert(candidates, 1, installed)
    end
  end
  for _, command in ipairs(candidates) do
    local program = M.find(command[1] or "")
    if program then
      return { program, unpack(command, 2) }, true
    end
  end
  return candidates[1], false
end

return M

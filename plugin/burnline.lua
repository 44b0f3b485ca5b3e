-- Neovim's plugin managers load a repository from its root. The plugin itself is in clients/nvim.
local repository = vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p:h:h")
vim.opt.runtimepath:append(repository .. "/clients/nvim")
dofile(repository .. "/clients/nvim/plugin/burnline.lua")

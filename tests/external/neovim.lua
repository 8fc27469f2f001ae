-- Opens model.pqm with the set-up of the manual, and prints what the server says as JSON.

-- Debian's Neovim is older than this shorthand.
vim.lsp.start = vim.lsp.start or function(config)
  vim.lsp.buf_attach_client(0, vim.lsp.start_client(config))
end
dofile("init.lua")
vim.cmd("edit model.pqm")
assert(vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end), "no diagnostics")
local diagnostic = vim.diagnostic.get(0)[1]

vim.api.nvim_win_set_cursor(0, { 2, vim.fn.getline(2):find("größe") - 1 })
vim.lsp.buf.definition()
assert(vim.wait(60000, function() return vim.fn.line(".") == 1 end), "no jump to the definition")
local cursor = vim.api.nvim_win_get_cursor(0)

vim.lsp.buf.rename("size")
assert(vim.wait(60000, function() return vim.bo.modified end), "no rename")
local lines = vim.api.nvim_buf_get_lines(0, 0, -1, true)
io.stdout:write(vim.json.encode({ diagnostic = diagnostic, cursor = cursor, lines = lines }))

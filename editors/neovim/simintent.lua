-- simintent for Neovim 0.7 and later. Copy this file to ~/.config/nvim/plugin/.
--
--   vim.g.simintent_path        the program, if it is not `simintent` on the PATH
--   vim.g.simintent_background  'mesh', 'reasoners' or 'off'

local group = vim.api.nvim_create_augroup('simintent', {})

local function program()
  return vim.g.simintent_path or 'simintent'
end

local function has(version)
  return vim.fn.has('nvim-' .. version) == 1
end

-- The handler of a code lens: saves the file, and runs a subcommand on it in a terminal below.
local function in_terminal(subcommand)
  return function(lens)
    local uri, analysis = lens.arguments[1], lens.arguments[2]
    vim.api.nvim_buf_call(vim.uri_to_bufnr(uri), function()
      vim.cmd('update')
    end)
    local command = { program(), subcommand, vim.uri_to_fname(uri) }
    if type(analysis) == 'string' then
      vim.list_extend(command, { '--analysis', analysis })
    end
    vim.cmd('botright 15new')
    if has('0.11') then
      vim.fn.jobstart(command, { term = true })
    else
      vim.fn.termopen(command)
    end
  end
end

vim.lsp.commands['simintent.run'] = in_terminal('run')
vim.lsp.commands['simintent.preview'] = in_terminal('view')

local function show_lenses(buffer)
  if vim.lsp.codelens.enable then
    vim.lsp.codelens.enable(true, { bufnr = buffer })
    return
  end
  local function refresh()
    vim.api.nvim_buf_call(buffer, function()
      vim.lsp.codelens.refresh({ bufnr = buffer })
    end)
  end
  vim.api.nvim_clear_autocmds({ group = group, buffer = buffer })
  vim.api.nvim_create_autocmd({ 'InsertLeave', 'TextChanged' }, { group = group, buffer = buffer, callback = refresh })
  vim.schedule(refresh)
end

local function on_attach(_, buffer)
  vim.bo[buffer].omnifunc = 'v:lua.vim.lsp.omnifunc'
  vim.api.nvim_buf_create_user_command(buffer, 'SimFormat', function()
    (vim.lsp.buf.format or vim.lsp.buf.formatting_sync)()
  end, { desc = 'Format this .sim file' })
  if has('0.10') then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
  show_lenses(buffer)
end

local client_id

-- One server serves all files.
local function attach(buffer)
  local config = {
    name = 'simintent',
    cmd = { program(), 'lsp' },
    root_dir = vim.fn.getcwd(),
    init_options = { background = vim.g.simintent_background or 'mesh' },
    on_attach = on_attach,
  }
  if vim.lsp.start then
    vim.lsp.start(config, { bufnr = buffer })
    return
  end
  if not (client_id and vim.lsp.get_client_by_id(client_id)) then
    client_id = vim.lsp.start_client(config)
  end
  if client_id then
    vim.lsp.buf_attach_client(buffer, client_id)
  end
end

-- Neovim takes `.sim` for Simula. This runs after its own detection, and overrides it.
vim.api.nvim_create_autocmd({ 'BufRead', 'BufNewFile' }, {
  group = group,
  pattern = '*.sim',
  command = 'setlocal filetype=sim',
})
if has('0.8') then
  vim.filetype.add({ extension = { sim = 'sim' } })
end

vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = 'sim',
  callback = function()
    vim.bo.commentstring = '// %s'
    vim.bo.comments = ':///,://'
    vim.bo.expandtab = true
    vim.bo.shiftwidth = 2
    if vim.bo.buftype == '' and vim.api.nvim_buf_get_name(0) ~= '' then
      attach(vim.api.nvim_get_current_buf())
    end
  end,
})

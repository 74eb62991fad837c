-- Uses a file as a person would, and prints what Neovim then knows as JSON.

local function wait(what, condition)
  assert(vim.wait(tonumber(vim.env.PATIENCE), condition, 50), 'gave up waiting for ' .. what)
end

local function request(method, params)
  params.textDocument = { uri = vim.uri_from_bufnr(0) }
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, method, params, tonumber(vim.env.PATIENCE))))
  return assert(answer.result, vim.inspect(answer))
end

local function sitting()
  vim.cmd('edit typo.sim')
  local seen = { filetype = vim.bo.filetype, commentstring = vim.bo.commentstring }

  wait('a diagnostic', function() return #vim.diagnostic.get(0) > 0 end)
  local diagnostic = vim.diagnostic.get(0)[1]
  local line = vim.api.nvim_buf_get_lines(0, diagnostic.lnum, diagnostic.lnum + 1, true)[1]
  seen.underlined = line:sub(diagnostic.col + 1, diagnostic.end_col)
  seen.children = vim.api.nvim_get_proc_children(vim.fn.getpid())

  local completions = request('textDocument/completion', { position = { line = 3, character = 4 } })
  seen.completions = vim.tbl_map(function(item) return item.label end, completions.items or completions)

  vim.cmd('%s/celss/cells/')
  wait('the diagnostic to go', function() return #vim.diagnostic.get(0) == 0 end)
  vim.cmd('SimFormat')
  seen.formatted = vim.api.nvim_buf_get_lines(0, diagnostic.lnum, diagnostic.lnum + 1, true)[1]

  for _, lens in ipairs(request('textDocument/codeLens', {})) do
    if lens.command.command == 'simintent.run' then
      vim.lsp.commands['simintent.run'](lens.command)
      seen.status = vim.fn.jobwait({ vim.b.terminal_job_id }, tonumber(vim.env.PATIENCE))[1]
    end
  end
  return seen
end

local ok, result = pcall(sitting)
io.stdout:write(vim.fn.json_encode(ok and result or { error = result }))
vim.cmd('qall!')

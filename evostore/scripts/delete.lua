-- Deletes a run, and the files that no other run uses.

local run = load_run(request.run)
if not run then return unknown_run() end
for _, text in ipairs(call('HVALS', key(run, 'leases'))) do close_lease(run, decode(text), 'idle', 0, 0) end
for _, part in ipairs(RUN_PARTS) do call('UNLINK', key(run, part)) end
for _, digest in ipairs(run.files) do
  local users = PREFIX .. 'file-users:' .. digest
  call('SREM', users, run.id)
  if call('EXISTS', users) == 0 then call('UNLINK', PREFIX .. 'file:' .. digest) end
end
call('SREM', PREFIX .. 'active', run.id)
call('ZREM', PREFIX .. 'runs', run.id)
return '{}'

-- Creates a run. Repeating the same request changes nothing.

local run = request.record
local existing = call('GET', key(run, 'spec'))
if existing then
  return existing == request.spec and '{}' or refuse(409, 'Another run has the id ' .. run.id .. '.')
end
for _, digest in ipairs(run.files) do
  if call('EXISTS', PREFIX .. 'file:' .. digest) == 0 then
    return refuse(409, 'The file ' .. digest .. ' is not in the store. Upload it first.')
  end
end

for _, digest in ipairs(run.files) do
  call('PERSIST', PREFIX .. 'file:' .. digest)
  call('SADD', PREFIX .. 'file-users:' .. digest, run.id)
end
for _, counter in ipairs({
  'seconds', 'evaluations', 'failed', 'busy_seconds', 'reserve', 'trials_posted', 'search_done', 'search_on_lease',
  'search_leases', 'leases', 'leases_taken', 'lapsed', 'last_lapse', 'lapses_in_a_row', 'failures_in_a_row',
  'broken_in_a_row', 'history_at', 'species_founded', 'respeciations', 'served',
}) do
  run[counter] = 0
end
run.state, run.created, run.history_stride, run.thin_at = 'preparing', now, 1, 1
call('SET', PREFIX .. 'format', FORMAT_VERSION)
call('SET', key(run, 'spec'), request.spec)
call('ZADD', PREFIX .. 'runs', now, run.id)
activate(run)
save_run(run)
return '{}'

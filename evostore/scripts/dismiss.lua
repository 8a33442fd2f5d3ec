-- Notes that a worker has left or was lost, and ends its lease at once.

local function revoke(worker, lost)
  local run = worker.lease and load_run(worker.run)
  local lease = run and load_lease(run, worker.lease)
  if not lease then return end
  if lost then
    lapse(run, lease)
  else
    close_lease(run, lease, 'idle', 0, 0)
    put_back(run, lease)
  end
  settle(run)
  save_run(run)
end

local worker = load_worker(request.worker)
if not worker then return refuse(404, 'There is no worker ' .. request.worker .. '.') end
revoke(worker, request.state == 'lost')
worker = load_worker(request.worker)
if worker.state ~= 'left' then
  worker.state = request.state
  tell(worker.state == 'lost' and WARNING or INFO, 'Worker ' .. worker.name .. ': ' .. worker.state)
end
save_worker(worker)
return '{}'

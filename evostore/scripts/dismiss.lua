-- Notes that a worker has left or was lost, and ends its lease at once.

local worker = load_worker(request.worker)
if not worker then return refuse(404, 'There is no worker ' .. request.worker .. '.') end
revoke(worker, request.state == 'lost')
worker = load_worker(request.worker)
worker.state = request.state
save_worker(worker)
return '{}'

-- Queues the trials whose names are new, all or none.

local run = open_run(request.run)
if not run then return unknown_run() end
local new, seen = {}, {}
for _, trial in ipairs(request.trials) do
  if not seen[trial.name] and call('HEXISTS', key(run, 'trials'), trial.name) == 0 then new[#new + 1] = trial end
  seen[trial.name] = true
end
if #new == 0 then return '{}' end
if not is_active(run) then return refuse(409, 'Run ' .. run.id .. ' has ended.') end
local posted = run.trials_posted + #new
if posted > MAX_TRIALS then return refuse(409, 'A run takes at most ' .. MAX_TRIALS .. ' trials.') end
if posted + run.search_done + run.search_on_lease > run.budget then
  return refuse(409, 'These trials would pass the budget of run ' .. run.id .. '.')
end

for _, trial in ipairs(new) do
  call('HSET', key(run, 'trials'), trial.name, trial.text)
  call('RPUSH', key(run, 'trial-queue'), trial.name)
end
run.trials_posted = posted
settle(run)
save_run(run)
wake_workers()
return '{}'

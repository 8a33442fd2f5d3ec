-- Stops, finishes or resumes a run.

local run = open_run(request.run)
if not run then return unknown_run() end
if request.state ~= 'resumed' then
  end_run(run, request.state)
elseif run.state == 'stopped' or run.state == 'failed' then
  run.state, run.error, run.ticked = run.resumes_as, nil, nil
  run.failures_in_a_row, run.broken_in_a_row, run.lapses_in_a_row = 0, 0, 0
  tell(INFO, 'Run ' .. run.id .. ' resumed after ' .. run.evaluations .. ' evaluations')
  activate(run)
  settle(run)
end
save_run(run)
return '{}'

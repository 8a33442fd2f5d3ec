-- The best member and the front. The front is a hash from objective values to the member.

local function weakly_dominates(a, b)
  for i = 1, #a do
    if a[i] > b[i] then return false end
  end
  return true
end

-- By crowding distance (Deb et al. 2002), so the ends of the front always stay.
local function most_crowded(points)
  local order, room = {}, {}
  for i = 1, #points do order[i], room[i] = i, 0 end
  for objective = 1, #points[1].values do
    local function value(rank) return points[order[rank]].values[objective] end
    table.sort(order, function(a, b) return points[a].values[objective] < points[b].values[objective] end)
    local span = value(#order) - value(1)
    if span > 0 then
      room[order[1]] = math.huge
      room[order[#order]] = room[order[#order]] + 1e9
      for rank = 2, #order - 1 do
        room[order[rank]] = room[order[rank]] + (value(rank + 1) - value(rank - 1)) / span
      end
    end
  end
  local worst = 1
  for i = 2, #points do
    if room[i] < room[worst] then worst = i end
  end
  return worst
end

local function offer_to_front(run, points, candidate)
  local front, values = key(run, 'front'), decode(candidate.objectives)
  for _, point in ipairs(points) do
    if weakly_dominates(point.values, values) then return end
  end
  for i = #points, 1, -1 do
    if weakly_dominates(values, points[i].values) then call('HDEL', front, table.remove(points, i).text) end
  end
  points[#points + 1] = {text = candidate.objectives, values = values}
  call('HSET', front, candidate.objectives, candidate.text)
  if #points > run.shape.front_size then call('HDEL', front, table.remove(points, most_crowded(points)).text) end
end

local function comes_first(a, b)
  for i = 1, #a do
    if a[i] ~= b[i] then return a[i] < b[i] end
  end
  return false
end

local function archive(run, candidates)
  local points = {}
  for i, text in ipairs(call('HKEYS', key(run, 'front'))) do points[i] = {text = text, values = decode(text)} end
  for _, candidate in ipairs(candidates) do
    if not run.best or comes_first(decode(candidate.objectives), decode(run.best)) then
      run.best, run.best_fitness = candidate.objectives, candidate.fitness
      call('SET', key(run, 'best'), candidate.text)
    end
    if #run.objectives > 1 then offer_to_front(run, points, candidate) end
  end
end

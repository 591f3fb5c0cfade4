-- Does the store's regular upkeep: takes jobs from dead workers, restores lost messages, erases what has expired,
-- goes on cancelling or erasing batches, audits the room, and wakes jobs that wait for room. Each step is bounded,
-- because Redis serves nobody else meanwhile. Returns the time, and the ids of the jobs whose lease ran out.
--
-- An API of an earlier release cancels or erases a job of a later generation without taking it out of that
-- generation's sets. So each step looks at the job's own status first.
local judge_leases, asked, max_losses = ARGV[1] == '1', tonumber(ARGV[2]), ARGV[3]
local lost = {}

-- Leases are judged as of the time when the call was sent. If Redis has been frozen since, the workers'
-- renewals have been waiting just as this call has.
local function take_from_dead_workers(leases)
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', leases, 0, math.min(asked, now), 'LIMIT', 0, 100)) do
    local job = read(id)
    if job and job.status == 'running' then
      lose(job, max_losses)
      lost[#lost + 1] = id
    else
      redis.call('ZREM', leases, id)
    end
  end
end

-- Restores the messages of the first jobs in a queue. A worker that dies between taking a message and claiming its
-- job would otherwise leave that job waiting for ever.
local function restore_messages(lane, generation)
  local first = redis.call('ZRANGE', queued_key({lane = lane, generation = generation}), 0, 49)
  for i = #first, 1, -1 do
    local id = first[i]
    local job = read(id) or {id = id, batch = redis.call('HGET', OFFERS, id)}
    job.lane, job.generation = lane, generation
    if job.status == 'queued' then restore_message(job) else dequeue(job) end
  end
end

local function wake_parked_jobs(parked)
  for _, id in ipairs(redis.call('ZRANGE', parked, 0, 49)) do
    local job = read(id)
    if not job or job.status ~= 'queued' then
      redis.call('ZREM', parked, id)
    elseif not reserve(job, tonumber(job.needs)) then
      set_status(job, 'queued')
      restore_message(job)
    elseif job.batch and now > job.parked + job.retention then
      -- The room may be held by its own batch, which cannot expire before this job ends.
      fail(job, 'out_of_memory', 'The store had no room for the result for as long as jobs are kept '
        .. '(retention_days). Split the batch, or give the store more memory (store_memory_mb, maxmemory).')
    else
      redis.call('ZADD', parked, now, id)  -- it goes to the back, so that it holds up no smaller job
    end
  end
end

for _, generation in ipairs(GENERATIONS) do
  if judge_leases then take_from_dead_workers(leases_key({generation = generation})) end
  for _, lane in ipairs(LANES) do restore_messages(lane, generation) end
end

for _, id in ipairs(redis.call('ZRANGEBYSCORE', EXPIRIES, 0, now, 'LIMIT', 0, 1000)) do
  local job = read(id)
  if not job then
    redis.call('ZREM', EXPIRIES, id)
  elseif job.callback_status == 'pending' then
    redis.call('ZADD', EXPIRIES, math.max(job.callback_due, now) + 1000, id)
  else
    erase(job)
  end
end

local budget = 5 * STEP
for _, id in ipairs(redis.call('ZRANGEBYSCORE', CHORES, 0, now, 'LIMIT', 0, 100)) do
  local batch = read_batch(id)
  if not batch then
    redis.call('ZREM', CHORES, id)
  elseif batch.callback_status == 'pending' and batch.status ~= 'erasing' then
    redis.call('ZADD', CHORES, math.max(batch.callback_due, now) + 1000, id)
  elseif budget > 0 then
    if batch.status ~= 'cancelling' then begin_erasing(batch) end  -- it has expired, or was never accepted
    budget = budget - carry_on(batch, budget)
  end
end

if redis.call('EXISTS', RESERVED, AUDIT) + count_all(parked_key) > 0 then audit() end
for _, generation in ipairs(GENERATIONS) do wake_parked_jobs(parked_key({generation = generation})) end
redis.call('ZREMRANGEBYSCORE', WORKERS, 0, now)
return {now, lost}

-- Every script has this file after shared.lua. It begins a worker's attempt at a job.
local QUICK_PATIENCE = 10000  -- milliseconds; a job that has run this long no longer holds up quick jobs
local LOG_HEADROOM = 2 ^ 19   -- the bytes reserved for a log, whose length cannot be told in advance

-- Returns whether the job must wait because it, or another job on this worker, has to run alone (`is_suspect`).
local function must_wait(job, worker)
  local turn = 'sidesway:turn:' .. worker  -- set while such a job waits for this worker to fall idle
  local busy, closed, oldest = false, redis.call('EXISTS', turn) == 1, now
  for _, generation in ipairs(GENERATIONS) do
    for _, other in ipairs(redis.call('ZRANGE', leases_key({generation = generation}), 0, -1)) do
      local its_worker, losses, started =
        unpack(redis.call('HMGET', record_key(other), 'worker', 'losses', 'started'))
      if its_worker == worker then
        busy, closed, oldest = true, closed or is_suspect(losses), math.min(oldest, started or now)
      end
    end
  end
  if is_suspect(job.losses) then
    if busy then redis.call('SET', turn, job.id, 'PX', 1000) else redis.call('DEL', turn) end
    return busy
  end
  return closed and not (job.lane == 'quick' and now - oldest > QUICK_PATIENCE)
end

-- Gives a queued job to the attempt with this token. Returns the job's id, the attempt's number, the input and
-- whether the job is in a batch; or 'not_now' if the job must not run beside what this worker is running.
local function claim(id, token, lease, worker)
  local job = read(id)
  if job and job.status == 'queued' then
    if must_wait(job, worker) then
      restore_message(job)
      return 'not_now'
    end
    set_status(job, 'running')
    write(job, 'token', token, 'started', now, 'worker', worker)
    job.attempts = redis.call('HINCRBY', record_key(id), 'attempts', 1)
    if job.attempts == 1 then
      observe('wait', now - job.created)
      -- A queued job holds only a low estimate. One that starts takes a margin too, if the store can spare it.
      reserve(job, math.ceil(1.5 * (job.reserved or 0)) + LOG_HEADROOM)
    end
  elseif not is_held(job, token) then  -- if held, this repeats a claim whose answer was lost
    return nil
  end
  redis.call('ZADD', leases_key(job), now + lease, id)
  return {id, tonumber(job.attempts), redis.call('GET', part_key(id, 'input')), job.batch and 1 or 0}
end

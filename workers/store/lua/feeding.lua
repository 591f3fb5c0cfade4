-- Every script has this file after layout.lua. It puts jobs into the queues of the lanes (quick and long), and
-- feeds a batch's jobs into them a few at a time.
--
-- A batch is `staging` until all its jobs are stored, then `running`, perhaps `cancelling`, then `finished` or
-- `cancelled`, and at last `erasing`. While it is staging or erasing, callers see neither it nor its jobs.
--
-- A batch's `fed` counts the jobs that it has let into the lanes, and `offered` is the total WEIGHT of those that
-- still wait there. It lets in more while that is below WINDOW, so it takes turns with its owner's other jobs.
local WINDOW, WEIGHT = 4, {quick = 1, long = 4}

local function is_hidden(batch) return batch.status == 'staging' or batch.status == 'erasing' end

-- Returns the batch if it is this owner's and is not hidden, or else nil.
local function owned_batch(id, owner)
  local batch = read_batch(id)
  return batch and batch.owner == owner and not is_hidden(batch) and batch or nil
end

-- A job's id follows from its batch and its index there, so the batch needs no list of them.
local function member_id(batch, index) return redis.sha1hex(batch.id .. ':' .. index):sub(1, 32) end

-- Adds `change` to the count of the jobs with this job's status in its batch, if it has one.
local function tally(job, change)
  if job.batch then redis.call('HINCRBY', batch_key(job.batch), 'jobs:' .. job.status, change) end
end

-- Sets how many of the batch's jobs have been let into the lanes, and keeps its owner's backlog in step.
local function set_fed(batch, fed)
  if fed == tonumber(batch.fed) then return end
  if redis.call('HINCRBY', BACKLOG, batch.owner, batch.fed - fed) <= 0 then redis.call('HDEL', BACKLOG, batch.owner) end
  batch.fed = fed
  write(batch, 'fed', fed)
end

-- Returns whether a lane is closed to this owner. It is only to one with `max_queued` waiting jobs of its own.
local function is_full(lane, owner, max_queued)
  local own = redis.call('ZCARD', index_key(owner, 'queued')) - (redis.call('HGET', BACKLOG, owner) or 0)
  return math.min(own, count_all(queued_key, lane)) >= tonumber(max_queued)
end

local function first_place(job) return tonumber(redis.call('ZRANGE', queued_key(job), 0, 0, 'WITHSCORES')[2] or 0) end

-- Enters the job in its lane's sorted set at `place`, which matches the position of its message in Celery's queue.
-- For a batch's job it returns the weight that the batch now has in the lanes.
local function enqueue(job, place)
  redis.call('ZADD', turns_key(job), place, job.id)
  if redis.call('ZADD', queued_key(job), place, job.id) == 1 and job.batch then
    redis.call('HSET', OFFERS, job.id, job.batch)
    return redis.call('HINCRBY', batch_key(job.batch), 'offered', WEIGHT[job.lane])
  end
end

-- Queues the job with its message, and returns as `enqueue` does. Owners take turns (round robin): the job's place
-- is one past its owner's last, or one past the head of the queue if its owner has no job waiting there.
local function join_queue(job)
  local last, place = unpack(redis.call('ZRANGE', turns_key(job), -1, -1, 'WITHSCORES'))
  if last and not redis.call('ZSCORE', queued_key(job), last) then  -- a worker of an earlier release has taken it
    redis.call('DEL', turns_key(job))
    place = nil
  end
  place = (place or first_place(job)) + 1
  local behind = redis.call('ZRANGEBYSCORE', queued_key(job), '(' .. place, '+inf', 'LIMIT', 0, 1)[1]
  -- Workers take messages from the right. If the message of the job behind is gone, this job's turn has come too.
  if not behind then
    redis.call('LPUSH', messages_key(job), message(job.id))
  elseif redis.call('LINSERT', messages_key(job), 'AFTER', message(behind), message(job.id)) <= 0 then
    redis.call('RPUSH', messages_key(job), message(job.id))
  end
  return enqueue(job, place)
end

-- Lets a running batch's next jobs into the lanes, until their weight there reaches WINDOW.
local function feed(batch)
  if not batch or batch.status ~= 'running' then return end
  local fed, offered = tonumber(batch.fed), tonumber(batch.offered)
  while fed < tonumber(batch.size) and offered < WINDOW do
    local job = read(member_id(batch, fed))
    -- The job may have been cancelled or erased on its own.
    if job and job.status == 'queued' then offered = join_queue(job) or offered end
    fed = fed + 1
  end
  set_fed(batch, fed)
end

-- Takes the job out of its lane's sorted set. If it is in a batch, the batch's next job may then enter.
local function dequeue(job)
  if job.owner then redis.call('ZREM', turns_key(job), job.id) end
  if job.batch then redis.call('HDEL', OFFERS, job.id) end
  if redis.call('ZREM', queued_key(job), job.id) == 1 and job.batch and read_batch(job.batch) then
    redis.call('HINCRBY', batch_key(job.batch), 'offered', -WEIGHT[job.lane])
    feed(read_batch(job.batch))
  end
end

local function end_batch_if_done(id)
  local status, queued, running = unpack(redis.call('HMGET', batch_key(id), 'status', 'jobs:queued', 'jobs:running'))
  local ending = ({running = 'finished', cancelling = 'cancelled'})[status]
  if not ending or (queued or 0) + (running or 0) > 0 then return end
  local batch = read_batch(id)
  set_fed(batch, tonumber(batch.size))
  write(batch, 'status', ending)
  redis.call('ZADD', CHORES, conclude(batch), id)
end

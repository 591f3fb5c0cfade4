-- Every script has this file after room.lua. It names the keys, and holds what jobs and batches have in common.
-- Times are milliseconds on Redis's clock, so the clocks of other machines do not matter.
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local LANES = {'quick', 'long'}
local EXPIRIES = 'sidesway:expiries'    -- finished jobs outside batches, by the end of their retention
local WORKERS = 'sidesway:workers'      -- workers, by the time until which they count as alive
local COUNTS = 'sidesway:counts'        -- the counters and histograms behind /metrics
local BACKLOG = 'sidesway:backlog'      -- for each owner: how many jobs wait in batches and are not yet in a lane
local CHORES = 'sidesway:chores'        -- batches, by when a sweep must next look at them
local RECEIVERS = 'sidesway:receivers'  -- the receivers of pending callbacks, by when their next one may be due
local OFFERS = 'sidesway:offers'        -- for each job: the batch that has let it into a lane

-- A job that the workers of earlier releases cannot run has a `generation`, which is the suffix of the four keys
-- below. So those workers never take the job, and their sweeps never put it into a queue of theirs.
local GENERATIONS = {'', '.3'}
local function job_key(name, job) return name .. (job.generation or '') end
local function messages_key(job) return job_key('sidesway.' .. job.lane, job) end  -- Celery's queue
local function queued_key(job) return job_key('sidesway:queued:' .. job.lane, job) end  -- its jobs, in their order
local function leases_key(job) return job_key('sidesway:leases', job) end  -- running jobs, by the end of their lease
local function parked_key(job) return job_key('sidesway:parked', job) end  -- jobs that wait for room, by last check

-- Returns the number of jobs in one of those sorted sets, over all generations.
local function count_all(key_of, lane)
  local count = 0
  for _, generation in ipairs(GENERATIONS) do
    count = count + redis.call('ZCARD', key_of({lane = lane, generation = generation}))
  end
  return count
end

local function record_key(id) return 'sidesway:job:' .. id end
local function batch_key(id) return 'sidesway:batch:' .. id end
local function part_key(id, part) return record_key(id) .. ':' .. part end
local function idempotency_key(owner) return 'sidesway:idempotency:' .. owner end
local function callbacks_key(receiver) return 'sidesway:callbacks:' .. receiver end  -- pending ones, by when due
-- An index lists an owner's jobs by number. Its `name` is a status or 'all', or else 'batches' or 'tags'.
local function index_key(owner, name) return 'sidesway:owner:' .. owner .. ':' .. name end
local function turns_key(job) return index_key(job.owner, job_key(job.lane, job)) end  -- the owner's jobs in a queue

-- A tag is a digest of one entry of a job's metadata. Entries of 'tags' sort by tag, and then by the job's number.
local TAG_LENGTH = 16
local function tag_entry(tag, number, id) return tag .. string.format('%016d', number) .. id end

-- Returns the record of a job or a batch as a table, or nil if there is none.
local function read_key(key)
  local flat = redis.call('HGETALL', key)
  if #flat == 0 then return nil end
  local record = {key = key, id = key:match('[^:]*$')}
  for i = 1, #flat, 2 do record[flat[i]] = flat[i + 1] end
  return record
end

local function read(id) return read_key(record_key(id)) end
local function read_batch(id) return read_key(batch_key(id)) end
local function write(record, ...) redis.call('HSET', record.key, ...) end
local function answer(outcome, id, key) return {outcome, id, redis.call('HGETALL', key or record_key(id))} end
local function is_open(job) return job.status == 'queued' or job.status == 'running' end
local function is_held(job, token) return job and job.status == 'running' and job.token == token end
local function wake_waiters(record) redis.call('PUBLISH', 'sidesway:finished', record.id) end

-- Returns Celery's task message (protocol 2) in kombu's envelope. Writing it here makes the record and its message
-- one atomic write. It depends on the id alone, so that it can be found in the queue again.
local function message(id)
  local text = '{"body":"[[\\"@\\"],{},{}]","content-type":"application/json","content-encoding":"utf-8",'
    .. '"headers":{"lang":"py","task":"sidesway.run","id":"@"},'
    .. '"properties":{"delivery_tag":"@","delivery_info":{"exchange":"","routing_key":""}}}'
  return (text:gsub('@', id))
end

local function schedule_callback(record, due)
  write(record, 'callback_status', 'pending', 'callback_due', due)
  redis.call('ZADD', callbacks_key(record.receiver), due, record.key)
  redis.call('ZADD', RECEIVERS, 'LT', due, record.receiver)
end

local function drop_callback(record)
  if record.receiver then redis.call('ZREM', callbacks_key(record.receiver), record.key) end
end

-- Notes the end of a job or a batch, and returns when it expires. Its callback is due from the same write on.
local function conclude(record)
  local expires = now + record.retention
  write(record, 'finished', now, 'expires', expires)
  if record.receiver then schedule_callback(record, now) end
  wake_waiters(record)
  return expires
end

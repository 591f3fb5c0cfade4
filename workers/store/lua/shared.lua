-- Every script has this file after feeding.lua. It holds the changes of a job's state.

-- A worker's death counts as a loss for every job that it was running. After this many losses a job is suspected
-- of causing them, and runs alone.
local SHARED_LOSSES = 2
local function is_suspect(losses) return tonumber(losses or 0) >= SHARED_LOSSES end

-- Puts the job's message at the front of its queue if it is missing, so that the queue gathers no duplicates.
local function restore_message(job)
  if not redis.call('LPOS', messages_key(job), message(job.id), 'RANK', -1) then
    redis.call('RPUSH', messages_key(job), message(job.id))
  end
end

-- Takes the job out of the sorted sets that go with its present status.
local function leave_status(job)
  redis.call('ZREM', index_key(job.owner, job.status), job.id)
  tally(job, -1)
  if job.status == 'queued' then
    dequeue(job)
    redis.call('ZREM', parked_key(job), job.id)
  end
  if job.status == 'running' then redis.call('ZREM', leases_key(job), job.id) end
end

local function enter_status(job, status)
  job.status = status
  write(job, 'status', status)
  redis.call('ZADD', index_key(job.owner, status), job.number, job.id)
  tally(job, 1)
end

local function set_status(job, status)
  leave_status(job)
  enter_status(job, status)
  if status == 'queued' then enqueue(job, first_place(job) - 1) end
end

local function for_each_tag(job, command, ...)
  for tag in (job.tags or ''):gmatch(('.'):rep(TAG_LENGTH)) do
    local arguments = {...}
    arguments[#arguments + 1] = tag_entry(tag, job.number, job.id)
    redis.call(command, index_key(job.owner, 'tags'), unpack(arguments))
  end
end

-- Reads a job that `Submission.arguments` has written from ARGV[first] on, and works out the room it will hold.
local SUBMISSION_LENGTH = 10
local function submission(first)
  local lane, generation, input, expected, label_bytes, tags, name, method, size, metadata =
    unpack(ARGV, first, first + SUBMISSION_LENGTH - 1)
  local reserved = allocated(expected)
  return {
    lane = lane, generation = generation, input = input, tags = tags, reserved = reserved,
    held = RECORD_BYTES + label_bytes + allocated(#input) + reserved,
    fields = {'lane', lane, 'name', name, 'method', method, 'size', size, 'metadata', metadata, 'tags', tags},
  }
end

-- Stores a submission as a job that is queued but not yet in its lane. `terms` has its owner, retention and share.
-- Releases have only added fields to a job's record, so its `format` is still 1 and every API can list the job.
local function create(given, id, number, terms, batch_id)
  local job = {
    id = id, key = record_key(id), number = number, owner = terms.owner, batch = batch_id,
    lane = given.lane, generation = given.generation, tags = given.tags,
  }
  write(job, 'format', 1, 'written_in', terms.written_in, 'owner', job.owner, 'number', number, 'created', now,
    'attempts', 0, 'retention', terms.retention, 'expires', now + terms.retention, 'share', terms.share,
    unpack(given.fields))
  if job.generation ~= '' then write(job, 'generation', job.generation) end
  if batch_id then write(job, 'batch', batch_id) end
  account(job, given.held, given.reserved)
  redis.call('SET', part_key(id, 'input'), given.input)
  redis.call('ZADD', index_key(job.owner, 'all'), number, id)
  for_each_tag(job, 'ZADD', 0)
  enter_status(job, 'queued')
  return job
end

local function withdraw_message(job)
  if redis.call('ZSCORE', queued_key(job), job.id) then
    redis.call('LREM', messages_key(job), 1, message(job.id))
  end
end

-- Adds a duration to a histogram. The field NAME:P counts those above 2^(P-1) and up to 2^P milliseconds.
local function observe(name, milliseconds)
  local _, power = math.frexp(math.max(milliseconds - 1, 0))
  redis.call('HINCRBY', COUNTS, name .. ':' .. power, 1)
  redis.call('HINCRBY', COUNTS, name .. ':sum', math.max(milliseconds, 0))
end

-- Ends the job as succeeded, failed or cancelled. A job reaches a final state in no other way.
local function finish(job, status, failure)
  if job.status == 'running' then observe('run', now - job.started) end
  set_status(job, status)
  release_reservation(job)
  if failure then write(job, 'error', failure) end
  redis.call('HINCRBY', COUNTS, 'finished:' .. status, 1)
  local expires = conclude(job)
  -- A batch's jobs expire with it, so that its table stays whole.
  if job.batch then end_batch_if_done(job.batch) else redis.call('ZADD', EXPIRIES, expires, job.id) end
end

local function fail(job, code, detail) finish(job, 'failed', cjson.encode({code = code, detail = detail})) end

local function cancel(job)
  if not is_open(job) then return end
  withdraw_message(job)
  redis.call('HDEL', job.key, 'token')
  finish(job, 'cancelled')
end

-- Puts the job back at the front of its queue, or of that of `lane`, and drops all that the attempt has written.
local function requeue(job, reason, lane)
  job.lane = lane or job.lane
  write(job, 'lane', job.lane)
  set_status(job, 'queued')
  redis.call('HDEL', job.key, 'token', 'started', 'progress', 'logged', 'thinned', 'spent')
  redis.call('UNLINK', part_key(job.id, 'log'))
  account(job, job.held or 0, (job.reserved or 0) + (job.spent or 0))
  redis.call('RPUSH', messages_key(job), message(job.id))
  redis.call('HINCRBY', COUNTS, 'retries:' .. reason, 1)
end

-- Sets aside (parks) a job whose outcome takes `bytes` that the store cannot spare. The job counts as queued, but
-- has no message until sweep.lua has reserved that room. It fails if even an empty store would be too small.
local function park(job, bytes)
  if lack_of_room(job.owner, job.share or 1, bytes, GROW) == 'size' then
    local detail = 'The result takes ' .. math.ceil(bytes / 2 ^ 20) .. ' MiB, which is too much for this store '
      .. '(store_memory_mb, maxmemory). Split the load cases over several jobs.'
    return fail(job, 'out_of_memory', detail)
  end
  requeue(job, 'no_room')
  withdraw_message(job)
  release_reservation(job)  -- or parked jobs could wait for ever for each other's room
  write(job, 'needs', bytes, 'parked', now)
  dequeue(job)
  redis.call('ZADD', parked_key(job), now, job.id)
end

-- Notes a worker's death. The job is queued again, or fails at max_losses deaths while it ran alone. The token
-- is removed, or a late finish from the lost attempt would pass for a repeated one.
local function lose(job, max_losses)
  redis.call('HDEL', job.key, 'token')
  local losses = redis.call('HINCRBY', job.key, 'losses', 1)
  if losses - SHARED_LOSSES < tonumber(max_losses) then
    return requeue(job, 'worker_lost', is_suspect(losses) and 'long' or nil)
  end
  local detail = 'The worker died ' .. losses .. ' times while it ran this job, the last ' .. max_losses
    .. ' with the job running alone. The usual cause is a machine that runs out of memory.'
  fail(job, 'worker_lost', detail)
end

-- Returns the room that `append_log` would take.
local function log_bytes(job, first)
  local bytes = 0
  for i = first, #ARGV, 4 do
    if tonumber(ARGV[i]) > tonumber(job.logged or 0) then bytes = bytes + allocated(#ARGV[i + 1]) end
  end
  return bytes
end

-- Appends pieces to the job's log. From ARGV[first] on, each has the four fields of a `LogBatch` (records.py). A
-- piece that is sent again, because the answer to it was lost, is skipped.
local function append_log(job, first)
  for i = first, #ARGV, 4 do
    if tonumber(ARGV[i]) > tonumber(job.logged or 0) then
      job.logged = ARGV[i]
      redis.call('XADD', part_key(job.id, 'log'), ARGV[i] .. '-0', 'entries', ARGV[i + 1])
      write(job, 'logged', ARGV[i], 'progress', ARGV[i + 2], 'thinned', ARGV[i + 3])
    end
  end
end

local function erase(job)
  withdraw_message(job)
  leave_status(job)
  account(job, 0, 0)
  redis.call('ZREM', index_key(job.owner, 'all'), job.id)
  redis.call('ZREM', EXPIRIES, job.id)
  redis.call('ZREM', turns_key(job), job.id)  -- a worker of an earlier release leaves these two entries behind
  redis.call('HDEL', OFFERS, job.id)
  for_each_tag(job, 'ZREM')
  drop_callback(job)
  if job.idempotency then redis.call('HDEL', idempotency_key(job.owner), job.idempotency) end
  redis.call('UNLINK', job.key, part_key(job.id, 'input'), part_key(job.id, 'result'),
    part_key(job.id, 'summary'), part_key(job.id, 'log'))
  if is_open(job) then wake_waiters(job) end
  if job.batch then end_batch_if_done(job.batch) end
end

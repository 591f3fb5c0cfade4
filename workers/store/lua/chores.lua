-- Every script has this file after claiming.lua. It cancels and erases batches, which are the two chores.
--
-- One write decides that a batch is cancelled or erased. Its jobs then follow STEP at a time, because Redis serves
-- nobody else during a script. The process that asked takes the steps, and if it dies, the sweeps do.
local STEP = 200

local function begin_chore(batch, status)
  set_fed(batch, tonumber(batch.size))
  batch.status, batch.cursor = status, 0
  write(batch, 'status', status, 'cursor', 0)
  redis.call('ZADD', CHORES, now, batch.id)
end

local function begin_erasing(batch)
  if batch.status == 'erasing' then return end
  if batch.status ~= 'staging' and batch.idempotency then
    redis.call('HDEL', idempotency_key(batch.owner), batch.idempotency)
  end
  begin_chore(batch, 'erasing')
  redis.call('ZREM', index_key(batch.owner, 'batches'), batch.id)
  drop_callback(batch)
  wake_waiters(batch)
end

-- Cancels or erases up to `count` more of the batch's jobs. Returns how many it went through.
local function carry_on(batch, count)
  local act = ({cancelling = cancel, erasing = erase})[batch.status]
  if not act then return 0 end
  local stop = math.min(batch.cursor + count, tonumber(batch.staged))
  for index = tonumber(batch.cursor), stop - 1 do
    local job = read(member_id(batch, index))
    if job then act(job) end
  end
  write(batch, 'cursor', stop)
  if act == erase and stop == tonumber(batch.staged) then
    account(batch, 0, 0)
    redis.call('ZREM', CHORES, batch.id)
    redis.call('UNLINK', batch.key)
  end
  return stop - batch.cursor
end

-- Returns the reply to a batch whose idempotency key has been used before, or nil if it has not.
local function replay_batch(owner, idempotency, fingerprint)
  local earlier = idempotency and redis.call('HGET', idempotency_key(owner), idempotency)
  if not earlier then return nil end
  return read_batch(earlier).fingerprint == fingerprint and answer('replayed', earlier, batch_key(earlier))
    or {'key_reused'}
end

-- Begins a batch and reserves room for all its jobs, or returns an earlier batch or the reason for a refusal.
-- `bytes` is the room that the jobs are expected to take. ARGV from 14 on has further names and values to store.
local id, owner, format, retention, share, max_queued, idempotency, fingerprint = unpack(ARGV, 1, 8)
local size, bytes, largest, patience, lanes = unpack(ARGV, 9, 13)

local earlier = replay_batch(owner, idempotency ~= '' and idempotency, fingerprint)
if earlier then return earlier end
for lane in lanes:gmatch('%a+') do
  if is_full(lane, owner, max_queued) then return {'queue_full'} end
end
if (redis.call('HGET', BACKLOG, owner) or 0) + size > tonumber(max_queued) then return {'backlog_full'} end
local own = RECORD_BYTES + #table.concat(ARGV, '', 14)
local reserved = size * (RECORD_BYTES + 40) + math.ceil(1.25 * bytes)  -- 1.25 covers the rounding in `allocated`
local lack = lack_after_audit(owner, share, own + reserved, ADMIT, allocated(largest))
if lack then return {'store_full', lack == 'size' and 'batch_size' or lack} end

local batch = {id = id, key = batch_key(id), owner = owner}
-- Its jobs take the numbers from `number` on. The record is as format 2 defined it, so APIs of that release read it.
write(batch, 'format', 2, 'written_in', format, 'owner', owner, 'status', 'staging', 'size', size, 'staged', 0,
  'fed', 0, 'offered', 0, 'number', redis.call('HINCRBY', COUNTS, 'submitted', size) - size + 1, 'created', now,
  'retention', retention, 'expires', now + retention, 'share', share, unpack(ARGV, 14))
if idempotency ~= '' then write(batch, 'idempotency', idempotency, 'fingerprint', fingerprint) end
account(batch, own + reserved, reserved)
redis.call('HINCRBY', BACKLOG, owner, size)
redis.call('ZADD', CHORES, now + patience, id)
return {'opened'}

-- Accepts every job of a staged batch in one write, and returns its record or the reason for refusing it.
local id, deadline = unpack(ARGV)
local batch = read_batch(id)

if not batch or batch.status ~= 'staging' then return {'too_late'} end
-- A retry may have overtaken this request.
local refusal = replay_batch(batch.owner, batch.idempotency, batch.fingerprint)
  or (now > tonumber(deadline) or batch.staged ~= batch.size) and {'too_late'}
if refusal then
  begin_erasing(batch)
  return refusal
end
batch.status = 'running'
write(batch, 'status', 'running')
release_reservation(batch)
if batch.idempotency then redis.call('HSET', idempotency_key(batch.owner), batch.idempotency, id) end
redis.call('ZADD', index_key(batch.owner, 'batches'), batch.number, id)
redis.call('ZREM', CHORES, id)
feed(batch)
return answer('accepted', id, batch.key)

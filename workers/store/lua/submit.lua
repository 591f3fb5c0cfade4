-- Stores and queues a job and returns its record, or returns only the reason for refusing it. ARGV from 10 on
-- holds the submission, and then further fields of the record, as names and values in turn.
local id, owner, format, retention, share, max_queued, idempotency, fingerprint, deadline = unpack(ARGV, 1, 9)
local given = submission(10)
local further = {unpack(ARGV, 10 + SUBMISSION_LENGTH)}

if idempotency ~= '' then
  local earlier = redis.call('HGET', idempotency_key(owner), idempotency)
  if earlier then
    return read(earlier).fingerprint == fingerprint and answer('replayed', earlier) or {'key_reused'}
  end
end
-- Past the deadline the API has already answered 503, as when Redis was frozen, so the job must not run.
if now > tonumber(deadline) then return {'too_late'} end
if is_full(given.lane, owner, max_queued) then return {'queue_full'} end
given.held = given.held + #table.concat(further)
local lack = lack_after_audit(owner, share, given.held, ADMIT)
if lack then return {'store_full', lack} end

local terms = {owner = owner, written_in = format, retention = retention, share = share}
local job = create(given, id, redis.call('HINCRBY', COUNTS, 'submitted', 1), terms)
if #further > 0 then write(job, unpack(further)) end
if idempotency ~= '' then
  write(job, 'idempotency', idempotency, 'fingerprint', fingerprint)
  redis.call('HSET', idempotency_key(owner), idempotency, id)
end
join_queue(job)
return answer('accepted', id)

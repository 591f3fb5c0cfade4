-- Stores the next jobs of a batch (ARGV from 3 on), in the room that it has reserved. Returns 0 if a sweep has
-- given the batch up, as it does once `patience` milliseconds pass without a further step.
local id, patience = unpack(ARGV, 1, 2)
local batch = read_batch(id)

if not batch or batch.status ~= 'staging' then return 0 end
local index, taken = tonumber(batch.staged), 0
for first = 3, #ARGV, SUBMISSION_LENGTH do
  local given = submission(first)
  create(given, member_id(batch, index), batch.number + index, batch, id)
  index, taken = index + 1, taken + given.held
end
write(batch, 'staged', index)
account(batch, batch.held - taken, batch.reserved - taken)
redis.call('ZADD', CHORES, now + patience, id)
return 1

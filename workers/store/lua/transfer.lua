-- Gives another owner the next STEP of one owner's 'batches' or jobs ('all'). Returns how many it has moved.
local giver, taker, index = unpack(ARGV)
local ids = redis.call('ZRANGE', index_key(giver, index), 0, STEP - 1)

local function move(from, to, member)
  local score = redis.call('ZSCORE', from, member)
  if score and redis.call('ZREM', from, member) then redis.call('ZADD', to, score, member) end
end

for _, id in ipairs(ids) do
  local record = (index == 'batches' and read_batch or read)(id)
  local held, reserved, fed = record.held or 0, record.reserved or 0, tonumber(record.fed)
  local turns = record.lane and turns_key(record)
  account(record, 0, 0)
  for_each_tag(record, 'ZREM')
  if fed then set_fed(record, tonumber(record.size)) end  -- a batch's waiting jobs leave the giver's backlog
  record.owner = taker
  write(record, 'owner', taker)
  if fed then set_fed(record, fed) end
  for_each_tag(record, 'ZADD', 0)
  account(record, held, reserved)
  move(index_key(giver, index), index_key(taker, index), id)
  if record.lane then
    move(index_key(giver, record.status), index_key(taker, record.status), id)
    move(turns, turns_key(record), id)
  end
  if record.idempotency then  -- if the taker has used the same key, the key stays with the taker's own job
    redis.call('HDEL', idempotency_key(giver), record.idempotency)
    if redis.call('HSETNX', idempotency_key(taker), record.idempotency, id) == 0 then
      redis.call('HDEL', record.key, 'idempotency')
    end
  end
end
return #ids

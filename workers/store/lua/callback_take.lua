-- Returns the record of a job or a batch whose callback is due, or nil. The callback is due again after `lease`,
-- in case its sender dies. Receivers take turns. ARGV from 2 on names the receivers and owners to pass over.
local lease, busy = ARGV[1], {}
for i = 2, #ARGV do busy[ARGV[i]] = true end

local due_receivers = {}
for _, receiver in ipairs(redis.call('ZRANGEBYSCORE', RECEIVERS, 0, now)) do
  if not (busy[receiver] or busy[receiver:match('^%S*')]) then due_receivers[#due_receivers + 1] = receiver end
end
for _, receiver in ipairs(due_receivers) do
  local key, due = unpack(redis.call('ZRANGE', callbacks_key(receiver), 0, 0, 'WITHSCORES'))
  if not key then
    redis.call('ZREM', RECEIVERS, receiver)
  elseif tonumber(due) > now then
    redis.call('ZADD', RECEIVERS, due, receiver)
  else
    local record = read_key(key)
    if record then
      redis.call('HINCRBY', key, 'callback_attempts', 1)
      schedule_callback(record, now + lease)
      redis.call('ZADD', RECEIVERS, now, receiver)
      return answer(key == batch_key(record.id) and 'batch' or 'job', record.id, key)
    end
    redis.call('ZREM', callbacks_key(receiver), key)
  end
end
return nil

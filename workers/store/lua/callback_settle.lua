-- Records how an attempt at a callback went. An empty `failure` means that it was delivered. A failed one is tried
-- again after `delay` milliseconds, or is given up if `delay` is empty.
local kind, id, attempt, failure, delay = unpack(ARGV)
local record = (kind == 'batch' and read_batch or read)(id)

if not record or record.callback_status ~= 'pending' or record.status == 'erasing' then return end
if failure ~= '' and record.callback_attempts ~= attempt then return end  -- a later attempt is under way
write(record, 'callback_error', failure)
if failure ~= '' and delay ~= '' then return schedule_callback(record, now + delay) end
write(record, 'callback_status', failure == '' and 'delivered' or 'failed')
redis.call('HDEL', record.key, 'callback_due')
drop_callback(record)

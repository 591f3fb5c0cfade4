-- Returns the job's record, followed by up to `count` pieces of its log from the entry number `first` on. Both are
-- read at one instant, so that a caller is never told that a log is complete which then grows.
local id, first, count = unpack(ARGV)

local reply = answer('found', id)
for _, entry in ipairs(redis.call('XRANGE', part_key(id, 'log'), first, '+', 'COUNT', count)) do
  reply[#reply + 1] = entry[2][2]
end
return reply

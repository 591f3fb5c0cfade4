-- Extends an attempt's lease and appends pieces to its log (ARGV from 4 on). Returns 1, or 0 if the job no longer
-- belongs to the attempt, or the word from `lack_of_room` if the log has no room.
local id, token, lease = unpack(ARGV, 1, 3)
local job = read(id)

if not is_held(job, token) then return 0 end
redis.call('ZADD', leases_key(job), now + lease, id)
local lack = spend(job, log_bytes(job, 4))
if lack then return lack end
append_log(job, 4)
return 1

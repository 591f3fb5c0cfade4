-- Every script begins with this file, which keeps the account of the store's room, in bytes.
--
-- A job's or a batch's `held` is all the room that counts as its owner's. Its `reserved` is the part of that which
-- is not written yet. Jobs that the first release accepted have neither, and count as nobody's.
local HELD = 'sidesway:held'          -- the sum of `held`, by owner
local RESERVED = 'sidesway:reserved'  -- the sum of `reserved`
local AUDIT = 'sidesway:audit'        -- the sums of an audit that is under way (audit.lua)
local DISK = 'sidesway:disk'          -- what Redis's files may take in all; set only while the disk is short

-- New jobs are accepted until the share ADMIT of Redis's memory is taken, and accepted jobs may outgrow their
-- estimate up to the share GROW. The rest is for Redis's buffers.
local ADMIT, GROW = 0.8, 0.9
local COPIES = 3           -- further copies of a result that Redis holds while it takes it in
local RECORD_BYTES = 1500  -- the room for a job's record, its message and its places in the sorted sets

-- Returns the memory that a string of this length takes. The allocator has four sizes for each doubling.
local function allocated(length)
  local _, power = math.frexp(length + 16)
  local step = 2 ^ (power - 3)
  return math.ceil((length + 16) / step) * step
end

-- Returns the bytes that Redis uses, and its limit (0 for none).
local function memory()
  local info = redis.call('INFO', 'memory')
  return tonumber(info:match('used_memory:(%d+)')), tonumber(info:match('maxmemory:(%d+)') or 0)
end

local function disk_left()
  local allowed = redis.call('GET', DISK)
  if not allowed then return math.huge end
  return allowed - (redis.call('INFO', 'persistence'):match('aof_current_size:(%d+)') or 0)
end

-- Returns what keeps the owner from taking `bytes` more: 'size', 'memory', 'disk' or 'share', or nil if nothing
-- does. An owner may hold `share` of the room that the others leave, so with a share below 1 some is always left.
-- `ceiling` is ADMIT or GROW. If the bytes are those of several jobs, `largest` is the most that one takes.
local function lack_of_room(owner, share, bytes, ceiling, largest)
  local used, limit = memory()
  if limit == 0 then limit = math.huge end
  local reserved = tonumber(redis.call('GET', RESERVED) or 0)
  local usable = ceiling * limit
  if ceiling == ADMIT then usable = math.min(usable, limit - COPIES * (largest or bytes)) end
  local in_memory = usable - used - reserved
  -- To compact its files, Redis must be able to write all its data a second time.
  -- Accepted jobs may outgrow their estimate on the disk by the same factor as in the memory.
  local on_disk = (disk_left() - used) / 2 * ceiling / GROW - reserved
  local held = tonumber(redis.call('HGET', HELD, owner) or 0)
  -- A limit too low for any job at all is the operator's slip, and says nothing about this one.
  if bytes > share * math.min(usable, ADMIT * limit) and limit > 2 ^ 20 then return 'size' end
  if bytes > in_memory then return 'memory' end
  if bytes > on_disk then return 'disk' end
  if held + bytes > share * (held + math.min(in_memory, on_disk)) then return 'share' end
end

-- Sets the room that a job or a batch holds and has reserved, and keeps the sums in step.
local function account(job, held, reserved)
  local function change(new, old) return string.format('%d', new - (old or 0)) end
  if redis.call('HINCRBY', HELD, job.owner, change(held, job.held)) <= 0 then
    redis.call('HDEL', HELD, job.owner)
  end
  if redis.call('INCRBY', RESERVED, change(reserved, job.reserved)) <= 0 then redis.call('DEL', RESERVED) end
  if job.lane and tonumber(job.number) <= tonumber(redis.call('HGET', AUDIT, 'reached') or 0) then
    redis.call('HINCRBY', AUDIT, 'held:' .. job.owner, change(held, job.held))
    redis.call('HINCRBY', AUDIT, 'reserved', change(reserved, job.reserved))
  end
  job.held, job.reserved = held, reserved
  redis.call('HSET', job.key, 'held', held, 'reserved', reserved)
end

-- Raises the job's reservation to at least `bytes`. If there is no room, it returns as `lack_of_room` does.
local function reserve(job, bytes)
  local more = bytes - (job.reserved or 0)
  if more <= 0 then return bytes > 0 and bytes > disk_left() and 'disk' or nil end
  local lack = lack_of_room(job.owner, job.share or 1, more, GROW)
  if not lack then account(job, (job.held or 0) + more, bytes) end
  return lack
end

-- Takes `bytes` of the reservation for a log or a result. If there is no room, it returns as `lack_of_room` does.
local function spend(job, bytes)
  if bytes == 0 then return nil end
  local lack = reserve(job, bytes)
  if lack then return lack end
  account(job, job.held, job.reserved - bytes)
  job.spent = redis.call('HINCRBY', job.key, 'spent', string.format('%d', bytes))
end

local function release_reservation(job) account(job, (job.held or 0) - (job.reserved or 0), 0) end

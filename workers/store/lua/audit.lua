-- Every script has this file after chores.lua. It counts the store's room afresh from the jobs' records.
--
-- The first release knows nothing of the account in room.lua. Its processes end and erase jobs without giving
-- their room back, so the sums drift while one of them runs. An audit goes through the jobs by number, a step at
-- a time, and then replaces the sums. Meanwhile `account` reports changes to the jobs that it has passed.
local AUDIT_STEP = 1000

local function whole(number) return string.format('%d', number) end

-- Returns the room that a job holds and has reserved. An ended job's reservation gives way to its result's size.
local function audited_room(id)
  local status, held, reserved = unpack(redis.call('HMGET', record_key(id), 'status', 'held', 'reserved'))
  held, reserved = tonumber(held or 0), tonumber(reserved or 0)
  if reserved > 0 and not is_open({status = status}) then
    held, reserved = held - reserved + allocated(redis.call('STRLEN', part_key(id, 'result'))), 0
    redis.call('HSET', record_key(id), 'held', held, 'reserved', 0)
  end
  return held, reserved
end

-- Adds the batches' own room to the jobs' `sums`, and writes those sums that were wrong.
local function conclude_audit(owners, sums)
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', CHORES, 0, now + 3600000, 'LIMIT', 0, AUDIT_STEP)) do
    local status, owner, held, reserved = unpack(redis.call('HMGET', batch_key(id), 'status', 'owner', 'held', 'reserved'))
    if is_hidden({status = status}) then  -- its owner's index does not list a hidden batch
      sums['held:' .. owner], sums.reserved = (sums['held:' .. owner] or 0) + held, sums.reserved + reserved
    end
  end
  for _, owner in ipairs(owners) do
    local held = (sums['held:' .. owner] or 0) + RECORD_BYTES * redis.call('ZCARD', index_key(owner, 'batches'))
    if held <= 0 then
      redis.call('HDEL', HELD, owner)
    elseif whole(held) ~= redis.call('HGET', HELD, owner) then
      redis.call('HSET', HELD, owner, whole(held))
    end
  end
  if sums.reserved <= 0 then
    redis.call('DEL', RESERVED)
  elseif whole(sums.reserved) ~= redis.call('GET', RESERVED) then
    redis.call('SET', RESERVED, whole(sums.reserved))
  end
  redis.call('DEL', AUDIT)
end

-- Takes the next step of the audit, or its first if none is under way. One step is enough for a small store.
local function audit()
  local owners, sums, flat = redis.call('HKEYS', HELD), {reached = 0, reserved = 0}, redis.call('HGETALL', AUDIT)
  for i = 1, #flat, 2 do sums[flat[i]] = tonumber(flat[i + 1]) end
  local after, last = '(' .. whole(sums.reached), nil
  for _, owner in ipairs(owners) do  -- the step ends once any owner has had its share of AUDIT_STEP jobs
    local number = redis.call('ZRANGEBYSCORE', index_key(owner, 'all'), after, last or '+inf', 'WITHSCORES',
      'LIMIT', math.ceil(AUDIT_STEP / #owners), 1)[2]
    last = number or last
  end
  for _, owner in ipairs(owners) do
    for _, id in ipairs(redis.call('ZRANGEBYSCORE', index_key(owner, 'all'), after, last or '+inf')) do
      local held, reserved = audited_room(id)
      sums['held:' .. owner], sums.reserved = (sums['held:' .. owner] or 0) + held, sums.reserved + reserved
    end
  end
  if not last then return conclude_audit(owners, sums) end
  sums.reached = last
  for name, sum in pairs(sums) do redis.call('HSET', AUDIT, name, whole(sum)) end
end

-- Returns as `lack_of_room` does, but takes a step of the audit before it refuses new work.
local function lack_after_audit(...)
  if not lack_of_room(...) then return nil end
  audit()
  return lack_of_room(...)
end

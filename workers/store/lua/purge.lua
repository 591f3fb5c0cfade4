-- Goes through the owner's next STEP jobs (`index` 'all') or 'batches' above the number `after`. One is erased if
-- it ended at least `age` ago, or in any state if `age` is empty. A batch's jobs go with their batch. With
-- `shorten`, `age` also becomes the retention of the rest. Returns the last number (0 at the end), the counts of
-- jobs erased and shortened, and the ids of the batches that are being erased.
local owner, index, after, age = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
local shorten, dry_run, of_batches = ARGV[5] == '1', ARGV[6] == '1', index == 'batches'
local page = redis.call('ZRANGEBYSCORE', index_key(owner, index), '(' .. after, '+inf', 'WITHSCORES', 'LIMIT', 0, STEP)
local erased, shortened, erasing = 0, 0, {}

local function is_old(record) return not age or (record.finished and record.finished + age <= now) end

local function remove(record)
  if of_batches then
    for field, count in pairs(record) do erased = erased + (field:match('^jobs:') and count or 0) end
    if dry_run then return end
    begin_erasing(record)
    erasing[#erasing + 1] = record.id
  elseif not record.batch then
    erased = erased + 1
    if not dry_run then erase(record) end
  end
end

local function expire_sooner(record)
  if not of_batches then shortened = shortened + 1 end
  if dry_run then return end
  local expires = (record.finished or record.created) + age
  write(record, 'retention', age, 'expires', expires)
  if record.finished and not record.batch then
    redis.call('ZADD', of_batches and CHORES or EXPIRIES, expires, record.id)
  end
end

for i = 1, #page, 2 do
  local record = (of_batches and read_batch or read)(page[i])
  if record and is_old(record.batch and read_batch(record.batch) or record) then
    remove(record)
  elseif record and shorten and tonumber(record.retention) > age then
    expire_sooner(record)
  end
end
return {tonumber(page[#page] or 0), erased, shortened, erasing}

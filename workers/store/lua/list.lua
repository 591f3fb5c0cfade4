-- Returns up to `count` of the owner's jobs, newest first, whose number is below `before`. They are those with the
-- `tag` if one is given, and otherwise those with the `status`.
local owner, status, tag, before, count = ARGV[1], ARGV[2], ARGV[3], ARGV[4], tonumber(ARGV[5])

local function next_ids(wanted)
  if tag == '' then
    return redis.call('ZREVRANGEBYSCORE', index_key(owner, status), '(' .. before, 0, 'LIMIT', 0, wanted)
  end
  return redis.call('ZREVRANGEBYLEX', index_key(owner, 'tags'), '(' .. tag_entry(tag, before, ''), '[' .. tag,
    'LIMIT', 0, wanted)
end

local jobs, batches = {}, {}
repeat
  local skipped = false
  for _, entry in ipairs(next_ids(count - #jobs)) do
    local id = entry:sub(-32)
    local batch_id = redis.call('HGET', record_key(id), 'batch')
    if batch_id then batches[batch_id] = batches[batch_id] or read_batch(batch_id) end
    if batch_id and is_hidden(batches[batch_id]) then
      before, skipped = batches[batch_id].number, true  -- this skips the whole hidden batch
      break
    end
    local found = answer('found', id)
    if #found[3] == 0 and tag ~= '' then  -- the first release erases a job without its tags
      before, skipped = tonumber(entry:sub(TAG_LENGTH + 1, -33)), true
      break
    end
    jobs[#jobs + 1] = found
  end
until not skipped
return jobs

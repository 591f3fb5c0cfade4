-- Reads up to `count` rows of a batch's table from a given index on, and fewer if they are long. Returns the next
-- index and the rows, or nil if there is no such batch. A job that was erased on its own has no row.
local id, index, count = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local batch = read_batch(id)
local MAX_BYTES = 4 * 2 ^ 20

if not batch or is_hidden(batch) then return nil end
local rows, bytes, stop = {}, 0, math.min(index + count, tonumber(batch.size))
while index < stop and bytes < MAX_BYTES do
  local job_id = member_id(batch, index)
  local name, metadata, status, failure =
    unpack(redis.call('HMGET', record_key(job_id), 'name', 'metadata', 'status', 'error'))
  if status then
    local summary = redis.call('GET', part_key(job_id, 'summary')) or 'null'
    rows[#rows + 1] = {index, job_id, name, metadata, status, failure or 'null', summary}
    bytes = bytes + #name + #metadata + #(failure or '') + #summary
  end
  index = index + 1
end
return {index, rows}

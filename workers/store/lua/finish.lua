-- Stores an attempt's result or failure, any summary, and the last pieces of its log (ARGV from 8 on). Returns 1,
-- or 0 if the job no longer belongs to the attempt, or the word from `lack_of_room` if there is no room.
--
-- A batch's quick jobs take less time than Celery's message and two more syncs to disk. So if the slot gives a
-- `lease` and its `lanes`, the same write claims the next quick job for it, and returns that claim in place of 1.
-- No job is claimed while a message waits in another of the slot's queues, so that this queue has its turn.
local id, token, result, failure, summary, lease, lanes = unpack(ARGV, 1, 7)
local job = read(id)

local function claim_successor()
  local claimed = job.successor and claim(job.successor, token, lease, job.worker)
  return type(claimed) == 'table' and claimed or 1
end

if not is_held(job, token) then
  return job and job.token == token and claim_successor() or 0  -- a repeated call, whose answer was lost
end
local bytes = log_bytes(job, 8) + (failure == '' and allocated(#result) or 0)
if summary ~= '' then bytes = bytes + allocated(#summary) end
local lack = spend(job, bytes)
if lack then
  -- The next attempt's log may be cut into other pieces, which can take a little more room.
  park(job, bytes + math.ceil(1.1 * (job.spent or 0)))
  return lack
end
append_log(job, 8)
if failure == '' then
  redis.call('SET', part_key(id, 'result'), result)
  if summary ~= '' then redis.call('SET', part_key(id, 'summary'), summary) end
  finish(job, 'succeeded')
else
  finish(job, 'failed', failure)
end
local own_queue, others_wait = messages_key({lane = 'quick', generation = job.generation}), false
for lane in lanes:gmatch('%a+') do
  for _, generation in ipairs(GENERATIONS) do
    local queue = messages_key({lane = lane, generation = generation})
    others_wait = others_wait or (queue ~= own_queue and redis.call('EXISTS', queue) == 1)
  end
end
local next_message = lanes ~= '' and not others_wait and redis.call('RPOP', own_queue)
if next_message then
  job.successor = cjson.decode(next_message).headers.id
  write(job, 'successor', job.successor)
end
return claim_successor()

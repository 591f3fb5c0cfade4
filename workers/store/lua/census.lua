-- Returns the counts behind /metrics, as names and values in turn. Beside those below and queued:LANE, it has
-- those in COUNTS: submitted, finished:STATUS, retries:REASON, and the histograms wait and run (`observe`).
local used, limit = memory()
local backlog = 0
for _, count in ipairs(redis.call('HVALS', BACKLOG)) do backlog = backlog + count end
local census = {
  'backlog', backlog,
  'workers', redis.call('ZCOUNT', WORKERS, '(' .. now, '+inf'),
  'running', count_all(leases_key),
  'parked', count_all(parked_key),
  'memory_reserved', redis.call('GET', RESERVED) or 0,
  'memory_used', used,
  'memory_limit', limit,
  unpack(redis.call('HGETALL', COUNTS)),
}
for _, lane in ipairs(LANES) do
  census[#census + 1] = 'queued:' .. lane
  census[#census + 1] = count_all(queued_key, lane)
end
return census

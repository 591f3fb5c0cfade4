-- Ends an attempt that has no outcome, and queues the job again. Either its solver has died (`max_losses` is
-- given), or the job moves to another `lane`, or its worker is stopping.
local id, token, lane, max_losses = unpack(ARGV)
local job = read(id)

if not is_held(job, token) then return end
if max_losses then
  lose(job, max_losses)
elseif lane ~= '' then
  requeue(job, 'moved', lane)
else
  requeue(job, 'handed_back')
end

-- Starts an attempt at the job that a Celery message has named. See claiming.lua.
return claim(unpack(ARGV))

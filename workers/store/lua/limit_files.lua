-- Records the bytes that Redis's files may take. A script can write this even when the memory is full.
redis.call('SET', DISK, ARGV[1], 'EX', ARGV[2])

# Put SIDESWAY_API_KEYS and REDIS_PASSWORD in .env, then: docker compose up --detach --scale worker=2
# docs/operations.md has the rest.
name: sidesway

x-sidesway: &sidesway
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    redis:
      condition: service_healthy

x-store: &store
  SIDESWAY_REDIS_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD to letters and digits}@redis:6379/0

services:
  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?set REDIS_PASSWORD to letters and digits}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${REDIS_MEMORY:-4gb}
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD to letters and digits}
    volumes:
      - store:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      start_period: 2m

  api:
    <<: *sidesway
    command: [sidesway, api, --host, 0.0.0.0]
    environment:
      <<: *store
      SIDESWAY_API_KEYS: ${SIDESWAY_API_KEYS:?set SIDESWAY_API_KEYS to NAME:SECRET pairs}
    ports:
      - ${SIDESWAY_PUBLISH:-8000}:8000
    healthcheck:
      test: [CMD, sidesway, health, api]
      interval: 15s
      start_period: 30s

  worker:
    <<: *sidesway
    command: [sidesway, worker]
    environment: *store
    healthcheck:
      test: [CMD, sidesway, health, worker]
      interval: 15s
      start_period: 30s

volumes:
  store:

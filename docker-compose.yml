# docs/deploy.md explains this file. It needs POSTGRES_PASSWORD and REDIS_PASSWORD, for instance in .env.

# The settings of every role. An empty one counts as not set. Single sign-on and the webhook, which have secrets,
# are listed with the one role that needs them.
x-settings: &settings
  INFILLOPT_DATABASE_URL: postgresql://infillopt:${POSTGRES_PASSWORD:?set it in .env}@postgres/infillopt
  INFILLOPT_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  INFILLOPT_SIMULATOR: ${INFILLOPT_SIMULATOR:-}
  INFILLOPT_FLOW: ${INFILLOPT_FLOW:-}
  INFILLOPT_MPIRUN: ${INFILLOPT_MPIRUN:-}
  INFILLOPT_IMAGE: ${INFILLOPT_IMAGE:-}
  INFILLOPT_CONTAINER_COMMAND: ${INFILLOPT_CONTAINER_COMMAND:-}
  INFILLOPT_CONTAINER_OPTIONS: ${INFILLOPT_CONTAINER_OPTIONS:-}
  INFILLOPT_CONTAINER_MEMORY: ${INFILLOPT_CONTAINER_MEMORY:-}
  INFILLOPT_CACHE_GB: ${INFILLOPT_CACHE_GB:-}
  INFILLOPT_MEMORY_GB: ${INFILLOPT_MEMORY_GB:-}
  INFILLOPT_LEASE_SECONDS: ${INFILLOPT_LEASE_SECONDS:-}
  INFILLOPT_POOL: ${INFILLOPT_POOL:-}
  INFILLOPT_TRANSFERS_PER_USER: ${INFILLOPT_TRANSFERS_PER_USER:-}
  INFILLOPT_KEEP_UNUSED_DAYS: ${INFILLOPT_KEEP_UNUSED_DAYS:-}
  INFILLOPT_KEEP_STUDIES_DAYS: ${INFILLOPT_KEEP_STUDIES_DAYS:-}
  INFILLOPT_TOKEN_DAYS: ${INFILLOPT_TOKEN_DAYS:-}
  INFILLOPT_SESSION_HOURS: ${INFILLOPT_SESSION_HOURS:-}
  INFILLOPT_PUBLIC_URL: ${INFILLOPT_PUBLIC_URL:-}

x-role: &role
  image: ${INFILLOPT_IMAGE:-infillopt}
  environment: *settings
  cap_drop: [ALL]
  security_opt: ["no-new-privileges"]
  restart: unless-stopped
  stop_grace_period: 30s
  # Not on `migrate`, which podman cannot wait for. A role waits for the schema by itself.
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  logging: &logging
    driver: json-file
    options: {max-size: 50m}

x-reporting: &reporting
  test: [CMD, infillopt, healthy]
  interval: 30s
  timeout: 20s
  start_period: 30s

services:
  postgres:
    image: ${POSTGRES_IMAGE:-docker.io/library/postgres:18}
    # Each slot holds one connection.
    command: [postgres, -c, max_connections=600]
    environment:
      POSTGRES_USER: infillopt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=infillopt]
      interval: 5s
      retries: 24
    restart: unless-stopped
    logging: *logging

  redis:
    image: ${REDIS_IMAGE:-docker.io/library/redis:8}
    # It holds nothing that Postgres does not, and so saves nothing.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 12
    restart: unless-stopped
    logging: *logging

  migrate:
    <<: *role
    build:
      context: .
      args:
        BASE: ${INFILLOPT_BASE_IMAGE:-docker.io/library/debian:bookworm-slim}
    command: [migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *role
    command: [api, --host, 0.0.0.0]
    environment:
      <<: *settings
      INFILLOPT_OIDC_CLIENT_ID: ${INFILLOPT_OIDC_CLIENT_ID:-}
      INFILLOPT_OIDC_ISSUER: ${INFILLOPT_OIDC_ISSUER:-}
      INFILLOPT_OIDC_SCOPES: ${INFILLOPT_OIDC_SCOPES:-}
      INFILLOPT_OIDC_NAME_CLAIM: ${INFILLOPT_OIDC_NAME_CLAIM:-}
      INFILLOPT_OIDC_GROUPS_CLAIM: ${INFILLOPT_OIDC_GROUPS_CLAIM:-}
      INFILLOPT_OIDC_TEAM: ${INFILLOPT_OIDC_TEAM:-}
      INFILLOPT_OIDC_CLIENT_SECRET: ${INFILLOPT_OIDC_CLIENT_SECRET:-}
    ports: ["${INFILLOPT_LISTEN:-127.0.0.1:8000}:8000"]
    volumes: ["/data"]
    healthcheck:
      <<: *reporting
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]

  orchestrator:
    <<: *role
    command: [orchestrator]
    environment:
      <<: *settings
      INFILLOPT_WEBHOOK_URL: ${INFILLOPT_WEBHOOK_URL:-}
      INFILLOPT_WEBHOOK_SECRET: ${INFILLOPT_WEBHOOK_SECRET:-}
    healthcheck: *reporting

  worker:
    <<: *role
    command: [worker, --slots, "${INFILLOPT_SLOTS:-1}"]
    # The workers of one machine share its cache of decks.
    volumes: ["workers:/data"]
    healthcheck: *reporting

volumes:
  postgres:
  workers:

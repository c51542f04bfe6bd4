# COA on PostgreSQL and Redis, for a proxy with HTTPS on the same host. See docs/deployment.md.
name: coa

x-application: &application
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    COA_URL: ${COA_URL:?Set COA_URL in .env}
    DATABASE_URL: postgresql://coa:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@database/coa
    REDIS_URL: redis://redis
  depends_on:
    database:
      condition: service_healthy
    redis:
      condition: service_started

services:
  web:
    <<: *application
    command: [serve, --host, 0.0.0.0, --no-worker]
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["backups:/backups"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/health/web')"]
      start_period: 60s

  worker:
    <<: *application
    command: [worker]

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: coa
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, coa]
      interval: 5s

  # It holds nothing that the database does not, so it saves nothing.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]

volumes:
  database:
  backups:

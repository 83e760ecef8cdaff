# Needs docker/.env: see docs/deployment.md.
name: mobius

x-mobius: &mobius
  build:
    context: ..
    dockerfile: docker/Dockerfile
  restart: unless-stopped
  init: true
  env_file: .env
  environment:
    DATABASE_URL: postgresql://mobius:${POSTGRES_PASSWORD:?set it in docker/.env}@postgis/mobius
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in docker/.env}@redis/0
    MOBIUS_SECRET_KEY: ${MOBIUS_SECRET_KEY:?set it in docker/.env}
    MOBIUS_URL: ${MOBIUS_URL:?set it in docker/.env}
    # Only this machine's reverse proxy can reach the published port.
    FORWARDED_ALLOW_IPS: 127.0.0.1,172.16.0.0/12,192.168.0.0/16
  volumes:
    - data:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_started

services:
  migrate:
    <<: *mobius
    command: mobius manage migrate --no-input
    restart: "no"
    depends_on:
      postgis:
        condition: service_healthy

  web:
    <<: *mobius
    command: mobius web --host 0.0.0.0 --port 8000
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://localhost:8000/livez')"]

  worker:
    <<: *mobius
    command: mobius worker --queue rounds

  control:
    <<: *mobius
    command: mobius worker --queue control --concurrency 2

  background:
    <<: *mobius
    command: mobius worker --queue background --concurrency 2

  beat:
    <<: *mobius
    command: mobius beat

  gateway:
    <<: *mobius
    command: mobius gateway

  postgis:
    build:
      context: .
      dockerfile: postgis.Dockerfile
    command: postgres -c jit=off -c max_connections=200 -c shared_buffers=256MB -c random_page_cost=1.1
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: mobius
      POSTGRES_DB: mobius
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes:
      - postgis:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username mobius
      interval: 2s
      retries: 60

  redis:
    image: redis:7
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in docker/.env}"]
    restart: unless-stopped

volumes:
  data:
  postgis:

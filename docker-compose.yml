# PostgreSQL, the Prefect server, a worker and the watch. docs/operations.md has the four variables that it needs.
x-tailcast: &tailcast
  build:
    context: .
    dockerfile: deployments/Dockerfile
  init: true
  hostname: tailcast  # the worker and the watch then see one project, on one disk
  logging: &logging
    driver: json-file
    options: { max-size: 5m, max-file: "2" }

x-client: &client
  PREFECT_API_URL: http://prefect:4200/api
  PREFECT_API_AUTH_STRING: ${PREFECT_AUTH:?set PREFECT_AUTH to user:password}

# What the worker and the watch need. A name with no value is passed on from .env or the shell, if it is set there.
x-project: &project
  TAILCAST_DATABASE_URL: postgresql://pipeline:${TAILCAST_DATABASE_PASSWORD}@postgres:5432/risk
  TAILCAST_WEBHOOK_URL:
  TAILCAST_SMTP_URL:
  TAILCAST_MAIL_TO:
  TAILCAST_MAIL_FROM:

x-folder: &folder ${TAILCAST_PROJECT:?set TAILCAST_PROJECT to the folder of tailcast.toml}:/project

services:
  postgres:
    image: postgres:18
    logging: *logging
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
      TAILCAST_DATABASE_PASSWORD: ${TAILCAST_DATABASE_PASSWORD:?set TAILCAST_DATABASE_PASSWORD, in letters and digits}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql
      - ./deployments/init.sql:/docker-entrypoint-initdb.d/init.sql:ro
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432"]
      interval: 5s
      retries: 30

  prefect:
    <<: *tailcast
    restart: unless-stopped
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://pipeline:${TAILCAST_DATABASE_PASSWORD}@postgres:5432/prefect
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_AUTH}
      PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200
      PREFECT_UI_API_URL: /api
      PREFECT_UI_STATIC_DIRECTORY: /home/tailcast/ui
    ports:
      - 127.0.0.1:4200:4200
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:4200/api/health').raise_for_status()"]
      interval: 5s
      retries: 60

  deploy:
    <<: *tailcast
    command:
      - sh
      - -c
      - >-
        prefect work-pool create tailcast --type process --overwrite
        && prefect --no-prompt deploy --all --prefect-file deployments/prefect.yaml
    environment: *client
    depends_on:
      prefect:
        condition: service_healthy

  worker:
    <<: *tailcast
    restart: unless-stopped
    command: [prefect, worker, start, --pool, tailcast, --limit, "5", --with-healthcheck]
    env_file: ${TAILCAST_SOURCES_ENV:-deployments/sources.env}
    environment:
      <<: [*client, *project]
      PREFECT_WORKER_WEBSERVER_HOST: 127.0.0.1
      PREFECT_WORKER_WEBSERVER_PORT: "8080"
      TAILCAST_HEARTBEAT_URL:
      FRED_API_KEY:
      STOOQ_API_KEY:
      TIINGO_API_KEY:
    volumes:
      - *folder
      - kernels:/home/tailcast/.cache
    depends_on:
      deploy:
        condition: service_completed_successfully
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8080/health').raise_for_status()"]
      interval: 30s

  watch:
    <<: *tailcast
    restart: unless-stopped
    command: [tailcast, watch]
    environment:
      <<: [*client, *project]
    volumes:
      - *folder
    depends_on:
      deploy:
        condition: service_completed_successfully

volumes:
  postgres:
  kernels:

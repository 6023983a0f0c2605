# Build from the root of the repository: docker build -f deployments/Dockerfile .
FROM python:3.13-slim

RUN pip install --no-cache-dir uv && useradd --create-home --uid 1000 tailcast
WORKDIR /opt/tailcast
COPY pyproject.toml uv.lock README.md LICENSE ./
RUN uv sync --locked --no-cache --no-dev --all-extras --no-install-project
COPY src src
COPY deployments deployments
RUN uv sync --locked --no-cache --no-dev --all-extras --no-editable

USER tailcast
RUN mkdir /home/tailcast/.cache
ENV PATH=/opt/tailcast/.venv/bin:$PATH \
    TAILCAST_CONFIG=/project/tailcast.toml \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false
CMD ["tailcast", "--help"]

# tailcast's flows on a Prefect work pool. The workers need tailcast installed, and TAILCAST_CONFIG and
# TAILCAST_DATABASE_URL set. `tailcast serve` does not use this file: it takes the schedule from tailcast.toml.
#
#   prefect work-pool create tailcast --type process --overwrite
#   prefect --no-prompt deploy --all --prefect-file deployments/prefect.yaml
#   prefect worker start --pool tailcast --limit 5
#   tailcast watch
name: tailcast
pull: []  # the flows come from the installed package

deployments:
  - name: daily
    entrypoint: tailcast.flows.pipeline.daily
    work_pool: &pool
      name: tailcast
    schedules:
      - cron: "0 18 * * *"  # two hours after New York's close; holidays are skipped by the flow
        timezone: America/New_York
  - name: rerun
    entrypoint: tailcast.flows.pipeline.rerun
    work_pool: *pool
  - name: backfill
    entrypoint: tailcast.flows.pipeline.backfill
    work_pool: *pool
  - name: recompute
    entrypoint: tailcast.flows.pipeline.recompute
    work_pool: *pool

-- A run holds an advisory lock for as long as its process lives, so one that was killed never stays "running".
CREATE OR REPLACE VIEW reporting.runs AS
SELECT
    r.run_id, r.flow,
    CASE
        WHEN e.status IS NOT NULL THEN e.status
        WHEN EXISTS (
            SELECT FROM pg_locks AS l
            WHERE l.locktype = 'advisory' AND l.classid = x'7A113'::integer AND l.objid = r.run_id
                AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
        ) THEN 'running'
        ELSE 'interrupted'
    END AS status,
    e.first_as_of, e.last_as_of, e.forecasts_added, e.forecasts_missing, e.note,
    r.reason, r.started_by, r.started_at, e.finished_at, r.code_version, r.libraries, r.calendar, r.prefect_flow_run_id
FROM history.runs AS r
LEFT JOIN history.run_ends AS e USING (run_id);

COMMENT ON VIEW reporting.runs IS
    'One row per run of a flow, or review of prices.';
COMMENT ON COLUMN reporting.runs.run_id IS 'Runs are numbered in the order in which they start.';
COMMENT ON COLUMN reporting.runs.flow IS 'daily, rerun, backfill, recompute, ingest, review or events.';
COMMENT ON COLUMN reporting.runs.status IS
    'running, completed, incomplete (some forecasts are missing), failed, or interrupted (its process died).';
COMMENT ON COLUMN reporting.runs.first_as_of IS 'The first date that was forecast.';
COMMENT ON COLUMN reporting.runs.last_as_of IS 'The last date that was forecast.';
COMMENT ON COLUMN reporting.runs.forecasts_added IS 'The revisions that the run added.';
COMMENT ON COLUMN reporting.runs.forecasts_missing IS 'The forecasts that the run could not make.';
COMMENT ON COLUMN reporting.runs.note IS 'Why the run failed or is incomplete, and what else its operator should know.';
COMMENT ON COLUMN reporting.runs.reason IS 'The reason that the operator gave.';
COMMENT ON COLUMN reporting.runs.started_by IS 'The user and the machine.';
COMMENT ON COLUMN reporting.runs.started_at IS 'When the run started.';
COMMENT ON COLUMN reporting.runs.finished_at IS 'When the run ended.';
COMMENT ON COLUMN reporting.runs.code_version IS 'The release of tailcast, and a digest of its source.';
COMMENT ON COLUMN reporting.runs.libraries IS 'The versions of the numerical libraries.';
COMMENT ON COLUMN reporting.runs.calendar IS 'The calendar of the project.';
COMMENT ON COLUMN reporting.runs.prefect_flow_run_id IS 'The flow run in Prefect.';

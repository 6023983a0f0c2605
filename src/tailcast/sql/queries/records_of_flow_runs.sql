SELECT DISTINCT ON (prefect_flow_run_id) prefect_flow_run_id AS flow_run_id, status, note, started_at, finished_at
FROM reporting.runs
WHERE prefect_flow_run_id = ANY (CAST(:ids AS uuid[]))
ORDER BY prefect_flow_run_id, run_id DESC

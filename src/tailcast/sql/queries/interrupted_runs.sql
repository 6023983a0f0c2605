SELECT prefect_flow_run_id FROM reporting.runs
WHERE status = 'interrupted' AND prefect_flow_run_id IS NOT NULL
ORDER BY run_id DESC LIMIT 100

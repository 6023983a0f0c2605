INSERT INTO history.runs (flow, reason, started_by, code_version, libraries, calendar, prefect_flow_run_id)
VALUES (:flow, :reason, :started_by, :code_version, CAST(:libraries AS jsonb), :calendar, :prefect_flow_run_id)
RETURNING run_id

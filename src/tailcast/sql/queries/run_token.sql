SELECT prefect_flow_run_id FROM history.runs WHERE run_id = :run_id

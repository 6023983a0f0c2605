INSERT INTO history.loads (run_id) VALUES (:run_id) RETURNING load_id

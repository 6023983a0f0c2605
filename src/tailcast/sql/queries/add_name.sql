INSERT INTO history.names (name, portfolio, status, since, run_id)
VALUES (:name, :portfolio, :status, (SELECT max(as_of) + 1 FROM history.calculations), :run_id)

INSERT INTO history.alerts (kind, portfolio, date, subject, message, run_id)
VALUES (:kind, :portfolio, :date, :subject, :message, :run_id)
ON CONFLICT DO NOTHING
RETURNING true

-- What was told under a former name is not told again.
INSERT INTO history.alerts (kind, portfolio, date, subject, message, run_id)
SELECT :kind, :portfolio, :date, :subject, :message, :run_id
WHERE NOT EXISTS (
    SELECT FROM history.current_names AS n
    JOIN history.alerts AS a ON (a.kind, a.portfolio, a.date, a.subject) = (:kind, n.name, :date, :subject)
    WHERE n.portfolio = :portfolio
)
ON CONFLICT DO NOTHING
RETURNING true

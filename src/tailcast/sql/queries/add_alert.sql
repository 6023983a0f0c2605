-- What was told under a former name is not told again.
INSERT INTO history.alerts (kind, portfolio, date, subject, message, run_id, raised_at)
SELECT :kind, :portfolio, :date, :subject, :message, :run_id, coalesce(CAST(:raised_at AS timestamptz), clock_timestamp())
WHERE NOT EXISTS (
    SELECT FROM history.standing_alerts
    WHERE (kind, date, subject) = (:kind, :date, :subject)
        AND portfolio = ANY (ARRAY(SELECT name FROM history.current_names WHERE portfolio = :portfolio) || CAST(:portfolio AS text))
)
RETURNING alert_id

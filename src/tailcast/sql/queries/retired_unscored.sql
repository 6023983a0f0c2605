-- The retired portfolios whose last forecast still awaits its outcome.
SELECT n.name
FROM history.current_names AS n
WHERE n.status = 'retired' AND coalesce((
    SELECT s.known_through FROM history.scorings AS s WHERE s.portfolio = n.name ORDER BY s.scoring_id DESC LIMIT 1
), '-infinity') < (
    SELECT max(f.target_date) FROM history.forecasts AS f
    WHERE f.portfolio = n.name AND f.as_of = (SELECT max(as_of) FROM history.forecasts WHERE portfolio = n.name)
)

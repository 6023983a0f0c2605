SELECT DISTINCT ON (f.as_of, f.model, f.side, f.confidence, f.horizon) f.*, c.book_id, c.settings_id
FROM history.forecasts AS f
JOIN history.calculations AS c USING (calculation_id)
WHERE f.portfolio = :portfolio AND f.as_of BETWEEN :first AND :last
ORDER BY f.as_of, f.model, f.side, f.confidence, f.horizon, f.revision DESC

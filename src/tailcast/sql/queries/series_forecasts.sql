SELECT DISTINCT ON (f.as_of)
    f.portfolio, f.model, f.side, f.confidence, f.horizon, f.as_of, f.target_date, f.var, f.es, f.note, c.book_id,
    c.quantiles,
    first_value(f.var) OVER (PARTITION BY f.as_of ORDER BY f.revision) AS var_first_issued
FROM history.forecasts AS f
JOIN history.calculations AS c USING (calculation_id)
WHERE (f.portfolio, f.model, f.side, f.confidence, f.horizon) = (:portfolio, :model, :side, :confidence, :horizon)
    AND f.as_of >= :since
ORDER BY f.as_of, f.revision DESC

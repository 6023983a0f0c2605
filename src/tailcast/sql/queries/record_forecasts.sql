-- A record's official forecasts from a date on, each with its outcome if it has one.
SELECT
    f.portfolio AS issued_as, f.model, f.side, f.confidence, f.horizon, f.as_of, f.currency, f.var, f.es,
    d.target_date, d.loss, d.var_first_issued, d.pit, CASE WHEN d.as_of IS NULL THEN f.note ELSE d.note END AS note
FROM reporting.forecasts AS f
LEFT JOIN LATERAL (
    SELECT * FROM reporting.backtest_days
    WHERE (portfolio, as_of, model, side, confidence, horizon)
        = (f.portfolio, f.as_of, f.model, f.side, f.confidence, f.horizon)
    LIMIT 1
) AS d ON true
WHERE f.portfolio = ANY (CAST(:names AS text[])) AND f.as_of >= :since AND f.is_official
ORDER BY f.as_of

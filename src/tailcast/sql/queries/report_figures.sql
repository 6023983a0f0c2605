-- Each portfolio's latest official figures. One that was not run for the date shows with the date that it was.
WITH RECURSIVE names (portfolio) AS (
    SELECT min(portfolio) FROM reporting.forecast_revisions
    UNION ALL
    SELECT (SELECT min(f.portfolio) FROM reporting.forecast_revisions AS f WHERE f.portfolio > names.portfolio)
    FROM names WHERE portfolio IS NOT NULL
)
SELECT f.*, f.var - before.var AS var_change, f.es - before.es AS es_change, s.zone, s.exceptions, s.observations
FROM names
CROSS JOIN LATERAL (
    SELECT as_of FROM reporting.forecasts
    WHERE portfolio = names.portfolio AND as_of BETWEEN CAST(:as_of AS date) - 30 AND :as_of AND is_official
    ORDER BY as_of DESC LIMIT 1
) AS latest
JOIN reporting.forecasts AS f ON (f.portfolio, f.as_of) = (names.portfolio, latest.as_of) AND f.is_official
LEFT JOIN LATERAL (
    SELECT var, es FROM reporting.forecasts
    WHERE (portfolio, model, side, confidence, horizon) = (f.portfolio, f.model, f.side, f.confidence, f.horizon)
        AND as_of BETWEEN f.as_of - 7 AND f.as_of - 1
    ORDER BY as_of DESC LIMIT 1
) AS before ON true
LEFT JOIN LATERAL (
    SELECT zone, exceptions, observations FROM reporting.backtest_summary
    WHERE (portfolio, model, side, confidence, horizon) = (f.portfolio, f.model, f.side, f.confidence, f.horizon)
        AND as_of < f.as_of
    ORDER BY as_of DESC LIMIT 1
) AS s ON true
WHERE coalesce(f.portfolio = ANY (CAST(:portfolios AS text[])), true)
ORDER BY f.portfolio, f.side, f.horizon, f.confidence DESC

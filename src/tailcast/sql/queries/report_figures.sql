-- Each live portfolio's latest official figures. One that was not run for the date shows with the date that it was.
SELECT f.*, f.var - before.var AS var_change, f.es - before.es AS es_change, s.zone, s.exceptions, s.observations
FROM reporting.portfolio_names AS n
CROSS JOIN LATERAL (
    SELECT as_of FROM reporting.official_forecasts
    WHERE portfolio = n.name AND as_of BETWEEN CAST(:as_of AS date) - 30 AND :as_of
    ORDER BY as_of DESC LIMIT 1
) AS latest
CROSS JOIN LATERAL (
    SELECT * FROM reporting.official_forecasts WHERE (portfolio, as_of) = (n.name, latest.as_of) OFFSET 0
) AS f
LEFT JOIN LATERAL (
    SELECT var, es, currency FROM reporting.official_forecasts
    WHERE (portfolio, side, confidence, horizon) = (f.portfolio, f.side, f.confidence, f.horizon)
        AND as_of BETWEEN f.as_of - 7 AND f.as_of - 1
    ORDER BY as_of DESC LIMIT 1
) AS before ON before.currency = f.currency
LEFT JOIN LATERAL (
    SELECT zone, exceptions, observations FROM reporting.official_summary
    WHERE (portfolio, side, confidence, horizon) = (f.portfolio, f.side, f.confidence, f.horizon) AND as_of < f.as_of
    ORDER BY as_of DESC LIMIT 1
) AS s ON true
WHERE n.is_current AND coalesce(n.name = ANY (CAST(:portfolios AS text[])), true)
    AND CASE WHEN :is_dated THEN latest.as_of = :as_of OR 'retired' IS DISTINCT FROM (
        SELECT status FROM reporting.portfolio_names
        WHERE name = n.name AND coalesce(since <= :as_of, true) ORDER BY entry_id DESC LIMIT 1
    ) ELSE n.status = 'live' END
ORDER BY f.portfolio, f.side, f.horizon, f.confidence DESC

-- Each portfolio's main official figure, which is the one that its limit applies to. Those that are not ok come first.
SELECT f.*
FROM unnest(CAST(:portfolios AS text[]), CAST(:sides AS text[])) AS asked (name, side)
CROSS JOIN LATERAL (
    SELECT portfolio, model, side, confidence, horizon, var, currency, status
    FROM reporting.official_forecasts
    WHERE (portfolio, as_of) = (asked.name, :as_of)
    ORDER BY side <> asked.side, confidence DESC, horizon LIMIT 1
) AS f
ORDER BY f.status = 'ok', f.portfolio

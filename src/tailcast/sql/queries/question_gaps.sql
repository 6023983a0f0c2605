-- The live portfolios whose last forecast is before a date, and those whose figures of that date are stale.
SELECT n.portfolio, last.as_of AS last_run
FROM reporting.portfolio_names AS n
CROSS JOIN LATERAL (
    SELECT as_of FROM reporting.official_forecasts WHERE portfolio = n.name AND as_of <= :day ORDER BY as_of DESC LIMIT 1
) AS last
WHERE n.is_current AND n.status = 'live' AND n.name = n.portfolio AND n.name = ANY (CAST(:names AS text[]))
    AND last.as_of < :day
UNION
SELECT portfolio, NULL FROM reporting.stale_forecasts WHERE as_of = :day AND portfolio = ANY (CAST(:names AS text[]))
ORDER BY portfolio

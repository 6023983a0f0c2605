SELECT portfolio, model, status, note, count(DISTINCT as_of) AS days, max(as_of) AS latest, count(*) OVER () AS total
FROM (
    SELECT portfolio, model, as_of, status, note FROM reporting.forecasts WHERE status <> 'ok'
    UNION
    SELECT portfolio, model, as_of, 'missing', note FROM reporting.backtest_days WHERE is_missing
) AS imperfect
WHERE as_of BETWEEN CAST(:as_of AS date) - 30 AND :as_of AND portfolio = ANY (CAST(:portfolios AS text[]))
GROUP BY portfolio, model, status, note
ORDER BY status DESC, latest DESC, portfolio, model
LIMIT 50

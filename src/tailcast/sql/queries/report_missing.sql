SELECT n.portfolio, model, imperfect.status, note, count(DISTINCT as_of) AS days, max(as_of) AS latest, count(*) OVER () AS total
FROM (
    SELECT portfolio AS name, model, as_of, status, note FROM reporting.forecasts WHERE status <> 'ok'
    UNION
    SELECT portfolio, model, as_of, 'missing', note FROM reporting.backtest_days WHERE is_missing
    UNION
    SELECT issued_as, model, as_of, 'missing', note FROM reporting.official_days WHERE is_missing
) AS imperfect
JOIN reporting.portfolio_names AS n ON n.name = imperfect.name AND n.is_current
WHERE as_of BETWEEN CAST(:as_of AS date) - 30 AND :as_of AND n.portfolio = ANY (CAST(:portfolios AS text[]))
GROUP BY n.portfolio, model, imperfect.status, note
ORDER BY imperfect.status DESC, latest DESC, n.portfolio, model
LIMIT :most

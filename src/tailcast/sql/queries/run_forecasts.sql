SELECT portfolio, model, side, confidence, horizon, var, es, currency, concat_ws(': ', status, note) AS status
FROM reporting.forecasts
WHERE as_of = :last
    AND portfolio = ANY (ARRAY(SELECT name FROM history.current_names WHERE portfolio = ANY (CAST(:portfolios AS text[]))))
ORDER BY forecasts.status = 'ok', portfolio, NOT is_official, model, side, horizon, confidence

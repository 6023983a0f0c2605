SELECT portfolio, model, side, confidence, horizon, target_date, var, es, currency, status, note
FROM reporting.forecasts
WHERE as_of = :last AND portfolio = ANY (CAST(:portfolios AS text[]))
ORDER BY status = 'ok', portfolio, NOT is_official, model, side, horizon, confidence

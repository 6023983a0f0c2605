SELECT portfolio, model, side, confidence, horizon, var, es, currency, status, issued_as
FROM reporting.official_forecasts
WHERE portfolio = :portfolio AND as_of = :as_of
ORDER BY side, horizon, confidence

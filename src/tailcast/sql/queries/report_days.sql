-- One chart cannot hold two currencies.
SELECT target_date, loss, var, es, is_missing, pit
FROM reporting.official_days
WHERE (portfolio, side, confidence, horizon, currency) = (:portfolio, :side, :confidence, :horizon, :currency)
    AND as_of < :as_of AND target_date <= :as_of
ORDER BY as_of

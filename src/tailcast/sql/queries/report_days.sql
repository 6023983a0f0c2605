SELECT target_date, loss, var, es, is_missing, pit
FROM reporting.backtest_days
WHERE (portfolio, model, side, confidence, horizon) = (:portfolio, :model, :side, :confidence, :horizon)
    AND as_of < :as_of AND target_date <= :as_of
ORDER BY as_of

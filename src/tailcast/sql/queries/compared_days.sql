SELECT portfolio, model, side, confidence, horizon, as_of, loss, var, es
FROM reporting.backtest_days
WHERE as_of BETWEEN :first AND :last
    AND coalesce(portfolio = ANY (CAST(:portfolios AS text[])), true)
    AND coalesce(model = ANY (CAST(:models AS text[])), true)
ORDER BY model

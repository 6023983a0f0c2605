SELECT DISTINCT ON (portfolio, model, side, horizon, confidence)
    portfolio, model, side, confidence, horizon, observations, exceptions, zone, kupiec_p, christoffersen_p
FROM reporting.backtest_summary
WHERE as_of BETWEEN :first AND :last
    AND portfolio = ANY (ARRAY(
        SELECT name FROM history.current_names WHERE coalesce(portfolio = ANY (CAST(:portfolios AS text[])), true)
    ))
    AND coalesce(model = ANY (CAST(:models AS text[])), true)
ORDER BY portfolio, model, side, horizon, confidence, as_of DESC

-- Those of the run's sessions, and any of the fortnight before that late prices have only now brought to light.
SELECT portfolio, model, side, confidence, horizon, target_date, loss, var, is_official
FROM reporting.backtest_days
WHERE portfolio = ANY (ARRAY(SELECT name FROM history.current_names WHERE portfolio = ANY (CAST(:portfolios AS text[]))))
    AND as_of BETWEEN CAST(:first AS date) - 400 AND :last AND loss > var
    AND target_date <= :last
    AND (target_date >= :first OR run_id = :run_id AND target_date >= CAST(:first AS date) - 14)
ORDER BY target_date DESC, portfolio, NOT is_official, model, side, horizon, confidence

SELECT s.portfolio, s.model, s.side, s.confidence, d.target_date, before.zone AS was, s.zone, s.exceptions, s.observations
FROM reporting.backtest_summary AS s
JOIN reporting.backtest_days AS d USING (portfolio, model, side, confidence, horizon, as_of)
CROSS JOIN LATERAL (
    SELECT b.zone FROM reporting.backtest_summary AS b
    WHERE (b.portfolio, b.model, b.side, b.confidence, b.horizon) = (s.portfolio, s.model, s.side, s.confidence, s.horizon)
        AND b.as_of < s.as_of
    ORDER BY b.as_of DESC LIMIT 1
) AS before
WHERE s.portfolio = ANY (CAST(:portfolios AS text[])) AND s.is_official AND s.horizon = 1 AND s.zone <> before.zone
    AND s.as_of BETWEEN CAST(:first AS date) - 14 AND :last AND d.target_date BETWEEN :first AND :last

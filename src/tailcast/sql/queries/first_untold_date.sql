-- A run that died or failed may have stored its forecasts, and never have come to their alerts.
SELECT min(c.as_of) FROM history.calculations AS c
WHERE c.portfolio = ANY (CAST(:portfolios AS text[])) AND c.as_of BETWEEN CAST(:first AS date) - 30 AND :first
    AND c.run_id IN (SELECT run_id FROM reporting.runs WHERE flow IN ('daily', 'rerun') AND status IN ('interrupted', 'failed'))

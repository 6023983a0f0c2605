-- Those of the run's sessions. And in every flow, the recent ones that the run has issued or revised.
SELECT f.portfolio, f.model, f.confidence, f.as_of, f.var, f.var_limit, f.currency
FROM history.last_issued AS present
CROSS JOIN LATERAL (
    SELECT * FROM reporting.official_forecasts AS f
    WHERE f.portfolio = present.portfolio AND f.as_of >= least(CAST(:first AS date), present.as_of - 14) AND f.var > f.var_limit
) AS f
WHERE present.portfolio = ANY (CAST(:portfolios AS text[]))
    AND (f.as_of BETWEEN CAST(:first AS date) AND CAST(:last AS date) OR f.run_id = :run_id AND history.is_news(f.portfolio, f.as_of))
ORDER BY f.portfolio, f.as_of

-- As limit_breaches, for the limits that have names. A warning, or a limit that cannot be checked, is told of once, on
-- the day that it comes to that.
SELECT l.*, f.currency
FROM history.last_issued AS present
CROSS JOIN LATERAL (
    SELECT * FROM reporting.limits AS l
    WHERE l.portfolio = present.portfolio AND l.as_of >= least(CAST(:first AS date), present.as_of - 14)
        AND l.status <> 'within' AND l.name <> 'var_limit'
    OFFSET 0
) AS l
CROSS JOIN LATERAL (
    SELECT currency FROM reporting.forecasts WHERE (portfolio, as_of, model) = (l.issued_as, l.as_of, l.model) LIMIT 1
) AS f
WHERE present.portfolio = ANY (CAST(:portfolios AS text[]))
    AND (l.as_of BETWEEN CAST(:first AS date) AND CAST(:last AS date) OR l.run_id = :run_id AND history.is_news(l.portfolio, l.as_of))
    AND (l.status = 'breached' OR NOT EXISTS (
        SELECT FROM reporting.limits AS was
        WHERE (was.portfolio, was.name) = (l.portfolio, l.name) AND was.tag_value IS NOT DISTINCT FROM l.tag_value
            AND (was.status = l.status OR (was.status, l.status) = ('breached', 'warning'))
            AND history.is_news(l.portfolio, was.as_of)
            AND was.as_of BETWEEN l.as_of - 14 AND l.as_of AND was.as_of = (
                SELECT max(as_of) FROM reporting.official_forecasts
                WHERE portfolio = l.portfolio AND as_of BETWEEN l.as_of - 14 AND l.as_of - 1
            )
    ))
ORDER BY l.portfolio, l.as_of, l.name, l.tag_value

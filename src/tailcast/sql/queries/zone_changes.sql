-- A first zone that is green is no news.
SELECT s.portfolio, s.model, s.side, s.confidence, s.target_date, before.zone AS was, s.zone, s.exceptions, s.observations
FROM reporting.official_summary AS s
LEFT JOIN LATERAL (
    SELECT b.zone FROM reporting.official_summary AS b
    WHERE (b.portfolio, b.side, b.confidence, b.horizon) = (s.portfolio, s.side, s.confidence, s.horizon)
        AND b.as_of < s.as_of
    ORDER BY b.as_of DESC LIMIT 1
) AS before ON true
WHERE s.portfolio = ANY (CAST(:portfolios AS text[])) AND s.horizon = 1 AND s.zone <> coalesce(before.zone, 'green')
    AND s.as_of BETWEEN CAST(:first AS date) - 14 AND :last AND s.target_date BETWEEN :first AND :last
ORDER BY s.portfolio, s.as_of, s.side, s.confidence

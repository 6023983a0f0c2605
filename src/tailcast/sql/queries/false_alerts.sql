-- Alerts on the official record that its present figures contradict. A figure that is missing contradicts nothing.
-- A subject ends with the side, the confidence, and the horizon or the zone.
WITH told AS (
    SELECT a.alert_id, a.kind, a.date, n.portfolio, level[1] AS side, CAST(level[2] AS float8) AS confidence, level[3] AS last
    FROM history.standing_alerts AS a
    JOIN history.current_names AS n ON n.name = a.portfolio
    CROSS JOIN regexp_match(a.subject, ' (long|short) (0\.\d+) (\w+)(?: \w+)?$') AS level
    WHERE n.portfolio = ANY (CAST(:portfolios AS text[])) AND a.kind IN ('exception', 'limit-breached', 'zone-changed')
        AND NOT starts_with(a.subject, 'limits.')
)
SELECT told.alert_id, told.kind, now.loss AS amount, now.var AS bound, NULL AS zone
FROM told
LEFT JOIN LATERAL (
    SELECT o.loss, o.var, coalesce(o.loss > o.var, true) AS holds FROM history.current_official_outcomes AS o
    WHERE (o.portfolio, o.side, o.confidence, CAST(o.horizon AS text)) = (told.portfolio, told.side, told.confidence, told.last)
        AND o.as_of BETWEEN told.date - 400 AND told.date AND o.target_date = told.date
    ORDER BY o.as_of DESC LIMIT 1
) AS now ON true
WHERE told.kind = 'exception' AND now.holds IS NOT TRUE
UNION ALL
SELECT told.alert_id, told.kind, now.var, now.var_limit, NULL
FROM told
LEFT JOIN LATERAL (
    SELECT f.var, f.var_limit, f.var IS NULL OR f.var > f.var_limit AS holds FROM reporting.official_forecasts AS f
    WHERE (f.portfolio, f.as_of) = (told.portfolio, told.date)
    ORDER BY 3 DESC NULLS LAST, f.var_limit NULLS LAST LIMIT 1
) AS now ON true
WHERE told.kind = 'limit-breached' AND now.holds IS NOT TRUE
UNION ALL
SELECT told.alert_id, told.kind, NULL, NULL, coalesce(now.zone, 'none')
FROM told
JOIN LATERAL (
    SELECT s.zone FROM reporting.official_summary AS s
    WHERE (s.portfolio, s.side, s.confidence, s.horizon) = (told.portfolio, told.side, told.confidence, 1)
        AND s.as_of BETWEEN told.date - 40 AND told.date AND s.target_date <= told.date
    ORDER BY s.as_of DESC LIMIT 1
) AS now ON true
WHERE told.kind = 'zone-changed' AND coalesce(now.zone, 'green') <> replace(told.last, 'None', 'green')

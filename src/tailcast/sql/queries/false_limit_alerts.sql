-- Alerts on named limits that their date's present use contradicts. A limit that is unchecked contradicts none.
SELECT
    a.alert_id, now.figure, now.bound,
    a.kind = 'limit-unchecked' AND EXISTS (
        SELECT FROM reporting.limits AS l
        WHERE (l.portfolio, l.as_of, 'limits.' || l.name) = (n.portfolio, a.date, a.subject)
    ) AS is_checked
FROM history.standing_alerts AS a
JOIN history.current_names AS n ON n.name = a.portfolio
LEFT JOIN LATERAL (
    SELECT l.figure, l.bound, l.status, a.subject = 'limits.' || l.name || coalesce(': ' || l.tag_value, '') AS is_own
    FROM reporting.limits AS l
    WHERE (l.portfolio, l.as_of) = (n.portfolio, a.date)
        AND (a.subject = 'limits.' || l.name || coalesce(': ' || l.tag_value, '')
            OR l.status = 'unchecked' AND starts_with(a.subject, 'limits.' || l.name || ': '))
    ORDER BY is_own DESC LIMIT 1
) AS now ON true
WHERE n.portfolio = ANY (CAST(:portfolios AS text[])) AND starts_with(a.subject, 'limits.')
    AND CASE a.kind
        WHEN 'limit-breached' THEN coalesce(now.status, 'within') IN ('within', 'warning')
        WHEN 'limit-warning' THEN coalesce(now.status, 'within') = 'within'
        WHEN 'limit-unchecked' THEN coalesce(now.status, 'within') <> 'unchecked'
    END

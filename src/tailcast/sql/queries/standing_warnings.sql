-- Those that a run as of the record's last date would raise again, if they still held.
SELECT a.alert_id, a.kind, coalesce(n.portfolio, '') AS portfolio, a.date, a.subject
FROM history.standing_alerts AS a
LEFT JOIN history.current_names AS n ON n.name = a.portfolio
WHERE CAST(:last AS date) >= (SELECT max(as_of) FROM history.last_issued) AND (
    a.kind = 'position-ending' AND a.date > :last AND n.portfolio = ANY (CAST(:portfolios AS text[]))
    OR :is_of_all AND (a.kind = 'calendar-ending' OR a.kind = 'day-unpriced' AND a.date >= :since)
)

-- Whether a date lies in the last fortnight of a record that daily runs had begun by then. Earlier ones are history.
CREATE OR REPLACE FUNCTION history.is_news(record text, day date) RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT day >= (SELECT as_of FROM history.last_issued WHERE portfolio = record) - 14 AND EXISTS (
        SELECT FROM history.current_names AS n
        JOIN history.calculations AS c ON c.portfolio = n.name AND c.as_of <= day
        JOIN history.runs AS r USING (run_id)
        WHERE n.portfolio = record AND r.flow = 'daily'
    )
$$;

CREATE OR REPLACE VIEW history.standing_alerts AS
SELECT a.* FROM history.alerts AS a
WHERE NOT EXISTS (SELECT FROM history.alert_withdrawals AS w WHERE w.alert_id = a.alert_id);

-- What each channel is still owed. An alert that was withdrawn before it arrived is not sent, and nor is its withdrawal.
CREATE OR REPLACE VIEW history.unsent_alerts AS
SELECT c.channel, a.alert_id, a.kind, a.date, a.message, a.raised_at, NULL AS withdrawal
FROM state.channels AS c
JOIN history.standing_alerts AS a ON a.raised_at >= c.since
WHERE NOT EXISTS (SELECT FROM history.alert_arrivals AS s WHERE (s.alert_id, s.channel) = (a.alert_id, c.channel))
UNION ALL
SELECT c.channel, a.alert_id, a.kind, a.date, a.message, w.withdrawn_at, w.reason
FROM state.channels AS c
JOIN history.alert_withdrawals AS w ON w.withdrawn_at >= c.since
JOIN history.alerts AS a USING (alert_id)
LEFT JOIN LATERAL (
    SELECT bool_or(s.is_withdrawal) AS is_told FROM history.alert_arrivals AS s
    WHERE (s.alert_id, s.channel) = (a.alert_id, c.channel)
) AS arrived ON true
WHERE (NOT arrived.is_told OR arrived.is_told IS NULL AND a.raised_at IS NULL AND c.channel = 'webhook')
    AND NOT EXISTS (
        SELECT FROM history.standing_alerts AS again
        WHERE (again.kind, again.portfolio, again.date, again.subject) = (a.kind, a.portfolio, a.date, a.subject)
    );

CREATE OR REPLACE VIEW reporting.alerts AS
SELECT
    a.kind, a.portfolio, a.date, a.message, a.run_id, a.alert_id, a.raised_at,
    ARRAY(
        SELECT s.channel FROM history.alert_arrivals AS s WHERE s.alert_id = a.alert_id AND NOT s.is_withdrawal ORDER BY 1
    ) AS sent_by,
    w.withdrawn_at, w.reason AS withdrawal
FROM history.alerts AS a
LEFT JOIN history.alert_withdrawals AS w USING (alert_id);

COMMENT ON VIEW reporting.alerts IS 'Each alert that was raised, whether it has arrived, and whether it still holds.';
COMMENT ON COLUMN reporting.alerts.kind IS
    'limit-breached, run-failed, forecast-overdue, service-down, disk-low, limit-unchecked, zone-changed, signed-revised, exception, limit-warning, day-unpriced, position-ending or calendar-ending.';
COMMENT ON COLUMN reporting.alerts.portfolio IS 'The name of the portfolio. Empty for an alert on the whole project.';
COMMENT ON COLUMN reporting.alerts.date IS 'The session or day that it is about.';
COMMENT ON COLUMN reporting.alerts.message IS 'Its text.';
COMMENT ON COLUMN reporting.alerts.run_id IS 'The run that raised it, if any did.';
COMMENT ON COLUMN reporting.alerts.alert_id IS 'Identifies the alert.';
COMMENT ON COLUMN reporting.alerts.raised_at IS 'When it was raised. Null for those of release 0.1.0.';
COMMENT ON COLUMN reporting.alerts.sent_by IS 'The channels that have taken it: e-mail, webhook, both or none.';
COMMENT ON COLUMN reporting.alerts.withdrawn_at IS 'When it was found false, or the trouble was over. Null while it holds.';
COMMENT ON COLUMN reporting.alerts.withdrawal IS 'Why it was withdrawn.';

-- The plan as stored, and what it depends on in the database. The schedule that Prefect really has goes before the
-- settings', since a work pool's is in another file.
SELECT
    p.digest, p.place, s.cron, s.timezone, current_date AS today,
    (SELECT max(load_id) FROM history.events WHERE kind IN ('closure', 'session')) AS closures_load
FROM (SELECT) AS always
LEFT JOIN state.plan AS p ON true
LEFT JOIN state.scheduler AS s ON s.seen_at > now() - interval '1 day'

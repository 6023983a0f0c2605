CREATE OR REPLACE FUNCTION state.utc(moment timestamptz) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT to_char(moment AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI "UTC"')
$$;

CREATE OR REPLACE FUNCTION state.first_few(names text[]) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT array_to_string(names[:5], ', ') || CASE WHEN cardinality(names) > 5 THEN ' and ' || cardinality(names) - 5 || ' more' ELSE '' END
$$;

-- Each portfolio of the settings: its last official forecast, and the latest session that it should have by now.
-- One that has never had a forecast owes none from before it was added. A record keeps its former name until a run.
CREATE OR REPLACE VIEW state.forecasts AS
SELECT
    p.portfolio, own.record, p.since, last.as_of, due.as_of AS due, due.overdue_at,
    coalesce(due.as_of > coalesce(last.as_of, '-infinity'), false) AS is_overdue
FROM state.portfolios AS p
CROSS JOIN LATERAL (
    SELECT coalesce(min(n.portfolio), p.portfolio) AS record
    FROM state.former_names AS former JOIN history.current_names AS n USING (name)
    WHERE former.portfolio = p.portfolio AND NOT EXISTS (SELECT FROM history.names WHERE name = p.portfolio)
) AS own
LEFT JOIN LATERAL (
    SELECT max((
        SELECT m.as_of FROM history.current_official_models AS m
        WHERE m.portfolio = n.name
            AND EXISTS (SELECT FROM history.standing_calculations AS c WHERE (c.portfolio, c.as_of) = (m.portfolio, m.as_of))
        ORDER BY m.as_of DESC LIMIT 1
    )) AS as_of
    FROM history.current_names AS n WHERE n.portfolio = own.record
) AS last ON true
LEFT JOIN LATERAL (
    SELECT s.as_of, greatest(s.overdue_at, d.overdue_at) AS overdue_at FROM state.sessions AS s
    LEFT JOIN state.deferred AS d ON (d.portfolio, d.as_of) = (p.portfolio, s.as_of)
    WHERE greatest(s.overdue_at, d.overdue_at) <= now() AND (last.as_of IS NOT NULL OR s.run_at >= p.since)
    ORDER BY s.as_of DESC LIMIT 1
) AS due ON true;

-- The recent sessions that lack an official forecast, though an earlier and a later one have theirs.
CREATE OR REPLACE VIEW state.passed_over AS
SELECT f.portfolio, s.as_of
FROM state.forecasts AS f
CROSS JOIN LATERAL (SELECT ARRAY(SELECT name FROM history.current_names WHERE portfolio = f.record) AS names OFFSET 0) AS own
CROSS JOIN LATERAL (
    SELECT as_of FROM state.sessions WHERE as_of < f.as_of AND run_at >= f.since
    EXCEPT
    SELECT as_of FROM history.official_models WHERE portfolio = ANY (own.names) AND as_of >= (SELECT min(as_of) FROM state.sessions)
) AS s
WHERE EXISTS (SELECT FROM history.official_models AS m WHERE m.portfolio = ANY (own.names) AND m.as_of < s.as_of);

CREATE OR REPLACE VIEW state.forecast_status AS
SELECT
    f.portfolio AS subject,
    CASE
        WHEN f.is_overdue OR worst.status = 'missing' THEN 'problem'
        WHEN f.as_of IS NULL OR worst.status = 'degraded' OR gaps.days IS NOT NULL THEN 'warning'
        ELSE 'ok'
    END AS verdict,
    CASE
        WHEN f.is_overdue THEN format('none as of %s, overdue since %s. ', f.due, state.utc(f.overdue_at))
            || coalesce('The last is as of ' || f.as_of, 'There is none at all')
        WHEN f.as_of IS NULL THEN 'none yet. Run `tailcast run`'
        WHEN worst.status <> 'ok' THEN format('%s as of %s: %s', worst.status, f.as_of, rtrim(worst.note, '.'))
        WHEN gaps.days IS NOT NULL THEN format('none as of %s, though there is one as of %s. Run `tailcast backfill` over them', gaps.days, f.as_of)
        ELSE 'up to date, as of ' || f.as_of
    END AS detail,
    f.as_of AS date, worst.created_at AS time
FROM state.forecasts AS f
LEFT JOIN (
    SELECT portfolio, state.first_few(array_agg(CAST(as_of AS text) ORDER BY as_of)) AS days FROM state.passed_over GROUP BY portfolio
) AS gaps USING (portfolio)
LEFT JOIN LATERAL (
    SELECT o.status, o.note, o.created_at FROM reporting.official_forecasts AS o
    WHERE (o.portfolio, o.as_of) = (f.record, f.as_of)
    ORDER BY o.status <> 'missing', o.status = 'ok', o.created_at DESC LIMIT 1
) AS worst ON true;

-- A daily run that went wrong stops being a problem once a later run has forecast up to the last issued date.
CREATE OR REPLACE VIEW state.last_run_status AS
SELECT
    'daily' AS subject,
    CASE
        WHEN r.run_id IS NULL THEN 'warning'
        WHEN r.status IN ('running', 'completed') THEN 'ok'
        WHEN mended.run_id IS NULL THEN 'problem'
        ELSE 'ok'
    END AS verdict,
    CASE
        WHEN r.run_id IS NULL THEN 'there has been none'
        WHEN r.status = 'running' THEN format('run %s has been running since %s', r.run_id, state.utc(r.started_at))
        WHEN r.status = 'completed' THEN format('run %s completed at %s', r.run_id, state.utc(r.finished_at))
        WHEN mended.run_id IS NOT NULL THEN format('run %s was %s, and run %s has completed since', r.run_id, r.status, mended.run_id)
        WHEN r.status = 'interrupted' THEN format('run %s of %s died. Run `tailcast run`', r.run_id, state.utc(r.started_at))
        ELSE format('run %s ended as %s at %s: %s', r.run_id, r.status, state.utc(r.finished_at), rtrim(split_part(r.note, E'\n', 1), '.'))
    END AS detail,
    r.last_as_of AS date, coalesce(r.finished_at, r.started_at) AS time
FROM (SELECT) AS always
LEFT JOIN LATERAL (SELECT * FROM reporting.runs WHERE flow = 'daily' ORDER BY run_id DESC LIMIT 1) AS r ON true
LEFT JOIN LATERAL (
    SELECT min(later.run_id) AS run_id FROM history.run_ends AS later
    WHERE later.run_id > r.run_id AND later.status = 'completed' AND later.last_as_of >= (SELECT max(as_of) FROM state.forecasts)
) AS mended ON true;

-- Whoever has gone from `serve` to a scheduler of their own is not told for ever that it has stopped.
CREATE OR REPLACE VIEW state.next_run_status AS
SELECT 'daily' AS subject, verdict, detail, NULL::date AS date, CASE WHEN is_served THEN next_run_at END AS time
FROM (
    SELECT s.*, s.seen_at > now() - interval '5 minutes' AS is_served
    FROM (SELECT) AS always
    LEFT JOIN state.scheduler AS s ON s.seen_at > now() - interval '5 minutes' OR 2 > (
        SELECT count(DISTINCT e.last_as_of) FROM history.runs AS r JOIN history.run_ends AS e USING (run_id)
        WHERE r.flow = 'daily' AND r.started_at > s.seen_at AND e.status <> 'failed'
    )
) AS s
CROSS JOIN LATERAL (
    SELECT verdict, detail FROM (VALUES
        (1, s.seen_at IS NULL, 'ok', 'nothing serves this project. ' || coalesce(
            'A run is expected at ' || (SELECT state.utc(min(run_at)) FROM state.sessions WHERE run_at > now()), 'Start `tailcast serve`'
        )),
        (2, NOT s.is_served, 'problem', format('nothing has served this project since %s. Start `tailcast serve`, or `tailcast watch`', state.utc(s.seen_at))),
        (3, s.problem IS NOT NULL, 'problem', rtrim(s.problem, '.')),
        (4, s.next_run_at IS NULL, 'warning', 'none is scheduled. Resume the schedule in Prefect''s UI'),
        (5, s.next_run_at < now() - interval '10 minutes' AND NOT EXISTS (SELECT FROM reporting.runs WHERE status = 'running'),
            'problem', format('the run of %s has not started. Start a worker', state.utc(s.next_run_at))),
        (6, true, 'ok', 'at ' || state.utc(s.next_run_at))
    ) AS cases (place, applies, verdict, detail)
    WHERE applies ORDER BY place LIMIT 1
) AS found;

-- A source that had ended before the last forecast, such as a file of old prices, is late only if a series is awaited.
CREATE OR REPLACE VIEW state.source_status AS
WITH delivered AS (
    SELECT source, max(last_date) AS last_date FROM history.deliveries GROUP BY source
), awaited AS (
    SELECT d.source, array_agg(a.asset ORDER BY a.asset) AS assets, max(a.as_of) AS as_of
    FROM state.awaited AS a
    CROSS JOIN LATERAL (
        SELECT p.date, p.delivery_id FROM history.prices AS p
        WHERE p.asset = a.asset AND p.date <= a.as_of ORDER BY p.date DESC, p.revision DESC LIMIT 1
    ) AS last
    JOIN history.deliveries AS d USING (delivery_id)
    WHERE last.date < a.as_of
    GROUP BY d.source
), behind AS (
    SELECT d.source, due.as_of FROM delivered AS d
    CROSS JOIN (
        SELECT max(as_of) AS as_of FROM state.sessions
        WHERE overdue_at <= now() AND as_of NOT IN (SELECT as_of FROM state.deferred WHERE overdue_at > now())
    ) AS due
    WHERE d.last_date < due.as_of AND d.last_date >= (SELECT max(as_of) FROM state.forecasts)
)
SELECT
    s.source AS subject,
    CASE WHEN s.problem IS NOT NULL THEN 'problem' WHEN coalesce(a.as_of, b.as_of) IS NOT NULL THEN 'warning' ELSE 'ok' END AS verdict,
    CASE
        WHEN s.problem IS NOT NULL THEN rtrim(s.problem, '.')
        WHEN b.as_of IS NOT NULL THEN format('late: nothing is loaded for %s. Its last prices are of %s', b.as_of, d.last_date)
        WHEN a.as_of IS NOT NULL THEN format('late: no price on %s for %s', a.as_of, state.first_few(a.assets))
        ELSE coalesce('prices up to ' || d.last_date, 'nothing is loaded yet')
    END AS detail,
    d.last_date AS date, NULL::timestamptz AS time
FROM state.sources AS s
LEFT JOIN delivered AS d USING (source)
LEFT JOIN awaited AS a USING (source)
LEFT JOIN behind AS b USING (source)
UNION ALL
SELECT 'other prices', 'warning', format('late: no price on %s for %s', max(a.as_of), state.first_few(array_agg(asset ORDER BY asset))), NULL, NULL
FROM awaited AS a, unnest(a.assets) AS asset
WHERE NOT EXISTS (SELECT FROM state.sources AS s WHERE s.source = a.source)
HAVING count(*) > 0;

CREATE OR REPLACE VIEW state.review_status AS
SELECT
    '' AS subject, CASE WHEN held > 0 OR is_recent THEN 'warning' ELSE 'ok' END AS verdict,
    CASE
        WHEN held + flagged = 0 THEN 'no price awaits review'
        ELSE format('%s held and %s flagged, the latest on %s, await `tailcast prices review list`', held, flagged, latest)
    END AS detail,
    latest AS date, NULL::timestamptz AS time
FROM (
    SELECT
        count(DISTINCT (asset, date)) FILTER (WHERE action = 'held') AS held,
        count(DISTINCT (asset, date)) FILTER (WHERE action = 'flagged') AS flagged,
        max(date) AS latest, max(date) > (SELECT max(as_of) FROM state.forecasts) - 7 AS is_recent
    FROM reporting.data_issues WHERE action <> 'noted' AND resolution = 'open'
) AS open;

CREATE OR REPLACE VIEW state.stale_status AS
SELECT
    '' AS subject, CASE WHEN count(*) > 0 THEN 'warning' ELSE 'ok' END AS verdict,
    CASE
        WHEN count(*) = 0 THEN 'no forecast is stale'
        ELSE format('%s calculation(s) from %s on rest on prices or events that have changed. Run `tailcast recompute`', count(*), min(as_of))
    END AS detail,
    min(as_of) AS date, NULL::timestamptz AS time
FROM reporting.stale_forecasts
WHERE portfolio NOT IN (
    SELECT own.name FROM history.current_names AS own
    JOIN history.current_names AS record ON record.name = own.portfolio AND record.status = 'retired'
);

CREATE OR REPLACE VIEW state.calendar_status AS
SELECT
    calendar AS subject, CASE WHEN known_until < current_date + 90 THEN 'warning' ELSE 'ok' END AS verdict,
    CASE
        WHEN known_until < current_date + 90 THEN format('its holidays are known only until %s. Upgrade exchange_calendars, or add them as closures', known_until)
        WHEN known_until > current_date + 3650 THEN 'its holidays follow rules, with no end'
        ELSE 'its holidays are known until ' || known_until
    END AS detail,
    CASE WHEN known_until <= current_date + 3650 THEN known_until END AS date, NULL::timestamptz AS time
FROM state.calendars;

CREATE OR REPLACE VIEW state.disk_status AS
SELECT
    place AS subject,
    CASE
        WHEN free_bytes < 5e7 THEN 'problem'
        WHEN free_bytes < (SELECT disk_warning_bytes FROM state.plan) THEN 'warning'
        ELSE 'ok'
    END AS verdict,
    format('%s of %s GB are free', round(free_bytes / 1e9, 2), round(total_bytes / 1e9, 2)) AS detail,
    NULL::date AS date, measured_at AS time
FROM state.disks;

CREATE OR REPLACE VIEW state.alert_status AS
SELECT
    c.channel AS subject,
    CASE
        WHEN unsent.count > 0 AND c.failed_at IS NOT NULL THEN 'problem'
        WHEN unsent.since < now() - interval '10 minutes' THEN 'warning'
        WHEN c.failed_at > now() - interval '3 days' THEN 'warning'
        ELSE 'ok'
    END AS verdict,
    concat_ws(': ', CASE WHEN unsent.count = 0 THEN 'no alert is waiting' ELSE unsent.count || ' alert(s) have not arrived' END, c.problem) AS detail,
    NULL::date AS date, c.failed_at AS time
FROM state.channels AS c
CROSS JOIN LATERAL (SELECT count(*), min(u.raised_at) AS since FROM history.unsent_alerts AS u WHERE u.channel = c.channel) AS unsent
UNION ALL
SELECT '', 'warning', 'alerts go nowhere. Set TAILCAST_WEBHOOK_URL, or TAILCAST_SMTP_URL and TAILCAST_MAIL_TO', NULL, NULL
WHERE NOT EXISTS (SELECT FROM state.channels);

CREATE OR REPLACE VIEW reporting.status AS
SELECT topic, subject, verdict, detail, date, time
FROM (
    SELECT 0 AS place, 'settings' AS topic, '' AS subject, 'problem' AS verdict, rtrim(problem, '.') AS detail, NULL::date AS date, NULL::timestamptz AS time
    FROM state.plan WHERE problem IS NOT NULL
    UNION ALL SELECT 0, 'settings', '', 'problem', 'what is due is not known yet. Run `tailcast status` in the project', NULL, NULL
    WHERE NOT EXISTS (SELECT FROM state.plan)
    UNION ALL SELECT 1, 'forecast', * FROM state.forecast_status
    UNION ALL SELECT 2, 'last run', * FROM state.last_run_status
    UNION ALL SELECT 3, 'next run', * FROM state.next_run_status
    UNION ALL SELECT 4, 'source', * FROM state.source_status
    UNION ALL SELECT 5, 'review', * FROM state.review_status
    UNION ALL SELECT 6, 'stale', * FROM state.stale_status
    UNION ALL SELECT 7, 'calendar', * FROM state.calendar_status
    UNION ALL SELECT 8, 'disk', * FROM state.disk_status
    UNION ALL SELECT 9, 'alerts', * FROM state.alert_status
) AS facts
ORDER BY place, subject;

COMMENT ON VIEW reporting.status IS
    'Whether the pipeline is well, as `tailcast status` shows it. It is worked out when asked, so it also shows that nothing has run.';
COMMENT ON COLUMN reporting.status.topic IS
    'forecast, last run, next run, source, review, stale, calendar, disk or alerts; or settings, if they are at fault.';
COMMENT ON COLUMN reporting.status.subject IS 'The portfolio, flow, source, calendar, folder or channel. It may be empty.';
COMMENT ON COLUMN reporting.status.verdict IS 'ok, warning or problem.';
COMMENT ON COLUMN reporting.status.detail IS 'What is so, and what to do.';
COMMENT ON COLUMN reporting.status.date IS
    'The last date forecast or priced, the latest to review, the first that is stale, or the end of the calendar.';
COMMENT ON COLUMN reporting.status.time IS
    'When the forecast was issued, the run ended or will start, the disk was measured, or the channel last failed.';

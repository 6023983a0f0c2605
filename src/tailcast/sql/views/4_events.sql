CREATE OR REPLACE VIEW reporting.event_revisions AS
SELECT
    e.date, nullif(e.asset, '') AS asset, e.kind AS event, e.value, e.new_name, e.source, e.origin,
    coalesce(e.recorded_by, r.started_by) AS recorded_by, e.reason, e.revision, e.load_id, l.run_id,
    l.loaded_at AS recorded_at, e.state,
    NOT EXISTS (
        SELECT FROM history.events AS later
        WHERE (later.asset, later.date, later.kind, later.source, later.revision)
            = (e.asset, e.date, e.kind, e.source, e.revision + 1)
    ) AS is_latest
FROM history.events AS e
LEFT JOIN history.loads AS l USING (load_id)
LEFT JOIN history.runs AS r USING (run_id);

CREATE OR REPLACE VIEW reporting.events AS
SELECT date, asset, event, value, new_name, source, origin, recorded_by, reason, revision, load_id, run_id, recorded_at
FROM reporting.event_revisions
WHERE state = 'used' AND is_latest;

COMMENT ON VIEW reporting.events IS 'The events in force, one row for each, however many sources name it.';
COMMENT ON VIEW reporting.event_revisions IS 'All that any source has said of events, one row per revision.';
COMMENT ON COLUMN reporting.event_revisions.state IS
    'used; repeated or overruled (a better source names it); explained (by an event of another kind); denial (it says that there was none); or withdrawn.';
COMMENT ON COLUMN reporting.event_revisions.is_latest IS 'Whether this is the last word of its source on the event.';

DO $$
DECLARE
    view text;
    name text;
    meaning text;
BEGIN
    FOREACH view IN ARRAY ARRAY['events', 'event_revisions'] LOOP
        FOR name, meaning IN VALUES
            ('date', 'The first session on which it holds.'),
            ('asset', 'The asset. For a closure or a session also a calendar, or null for the market of the project.'),
            ('event', 'split, dividend, rename, cash-out, closure or session.'),
            ('value', 'New shares for each old one, or the cash for each share as it was paid.'),
            ('new_name', 'The name after a rename.'),
            ('source', 'command, file, column, closes, rescaling or calendar.'),
            ('origin', 'The file, source or command that gave it.'),
            ('recorded_by', 'Who stated it, or else who started the run.'),
            ('reason', 'The reason that was given, or what it was inferred from.'),
            ('revision', '1 for what the source first said, and one more for each change.'),
            ('load_id', 'The load that stored this revision. Loads are numbered in order.'),
            ('run_id', 'The run that stored this revision.'),
            ('recorded_at', 'When this revision was stored.')
        LOOP
            EXECUTE 'COMMENT ON COLUMN reporting.' || view || '.' || name || ' IS ' || quote_literal(meaning);
        END LOOP;
    END LOOP;
END $$;

CREATE OR REPLACE VIEW reporting.price_revisions AS
SELECT
    p.date, p.asset, p.price, p.close,
    CASE WHEN p.review = 2 THEN 'rejected' ELSE (ARRAY['accepted', 'flagged', 'held', 'replaced'])[p.status + 1] END AS status,
    p.revision, d.origin, p.load_id, l.run_id, l.loaded_at
FROM history.prices AS p
LEFT JOIN history.deliveries AS d USING (delivery_id)
LEFT JOIN history.loads AS l ON l.load_id = p.load_id;

COMMENT ON VIEW reporting.price_revisions IS
    'Every price that was ever stored, held ones too, one row per revision.';
COMMENT ON COLUMN reporting.price_revisions.date IS 'The local session date.';
COMMENT ON COLUMN reporting.price_revisions.asset IS 'The name of the asset.';
COMMENT ON COLUMN reporting.price_revisions.price IS
    'The close adjusted for splits and dividends. Returns are taken from it.';
COMMENT ON COLUMN reporting.price_revisions.close IS
    'The close as traded, as far as the events are known. Values, strikes and barriers are taken at it.';
COMMENT ON COLUMN reporting.price_revisions.status IS
    'accepted; flagged (odd but used); held or rejected (not used); replaced (by another quote in the same load).';
COMMENT ON COLUMN reporting.price_revisions.revision IS '1 for the price first stored, and one more for each change.';
COMMENT ON COLUMN reporting.price_revisions.origin IS 'The file or source that gave the price.';
COMMENT ON COLUMN reporting.price_revisions.load_id IS
    'The load that stored this revision. Loads are numbered in order.';
COMMENT ON COLUMN reporting.price_revisions.run_id IS 'The run that stored this revision.';
COMMENT ON COLUMN reporting.price_revisions.loaded_at IS 'When this revision was stored.';

CREATE OR REPLACE VIEW reporting.prices AS
SELECT p.date, p.asset, p.price, p.close, p.status, p.revision, p.origin, p.load_id, p.run_id, p.loaded_at
FROM reporting.price_revisions AS p
WHERE p.status IN ('accepted', 'flagged') AND NOT EXISTS (
    SELECT FROM history.prices AS later
    WHERE later.revision > 1 AND (later.asset, later.date, later.revision) = (p.asset, p.date, p.revision + 1)
);

COMMENT ON VIEW reporting.prices IS
    'The prices in use: the latest revision of each, unless it is held.';
COMMENT ON COLUMN reporting.prices.date IS 'The local session date.';
COMMENT ON COLUMN reporting.prices.asset IS 'The name of the asset.';
COMMENT ON COLUMN reporting.prices.price IS 'The close adjusted for splits and dividends. Returns are taken from it.';
COMMENT ON COLUMN reporting.prices.close IS
    'The close as traded, as far as the events are known. Values, strikes and barriers are taken at it.';
COMMENT ON COLUMN reporting.prices.status IS 'accepted, or flagged (odd but used: see reporting.data_issues).';
COMMENT ON COLUMN reporting.prices.revision IS '1 for the price first stored, and one more for each change.';
COMMENT ON COLUMN reporting.prices.origin IS 'The file or source that gave the price.';
COMMENT ON COLUMN reporting.prices.load_id IS 'The load that stored this revision. Loads are numbered in order.';
COMMENT ON COLUMN reporting.prices.run_id IS 'The run that stored this revision.';
COMMENT ON COLUMN reporting.prices.loaded_at IS 'When this revision was stored.';

CREATE OR REPLACE FUNCTION reporting.prices_as_known(after_load integer)
RETURNS TABLE (date date, asset text, price float8, close float8) LANGUAGE sql STABLE AS $$
    SELECT date, asset, price, close
    FROM (
        SELECT DISTINCT ON (asset, date) * FROM reporting.price_revisions
        WHERE load_id <= after_load
        ORDER BY asset, date, revision DESC
    ) AS latest
    WHERE status IN ('accepted', 'flagged')
$$;

COMMENT ON FUNCTION reporting.prices_as_known IS
    'reporting.prices as it stood after a load. Give it the load_id of a row of reporting.calculations.';

CREATE OR REPLACE VIEW reporting.data_issues AS
SELECT
    f.date, f.asset, f.rule, f.action, f.price, f.detail, f.origin,
    CASE
        WHEN f.action = 'noted' THEN NULL
        WHEN review.decision IS NOT NULL THEN review.decision
        WHEN f.rule = 'missing_session' AND EXISTS (
            SELECT FROM reporting.events AS e
            WHERE e.event IN ('cash-out', 'rename') AND e.asset = f.asset AND e.date <= f.date
            UNION ALL
            SELECT FROM reporting.events AS e
            JOIN history.event_changes AS c ON (c.date, c.kind) = (e.date, e.event)
            WHERE e.event = 'closure' AND e.date = f.date AND coalesce(c.asset = f.asset, true)
        ) THEN 'superseded'
        WHEN f.action = 'held' AND now.status < 2 OR f.action = 'flagged' AND now.status = 0 THEN 'superseded'
        ELSE 'open'
    END AS resolution,
    review.reviewer, review.reason AS review_reason,
    f.run_id, (SELECT r.started_at FROM history.runs AS r WHERE r.run_id = f.run_id) AS found_at
FROM history.findings AS f
LEFT JOIN LATERAL (
    SELECT * FROM history.reviews AS r
    WHERE (r.asset, r.date) = (f.asset, f.date) AND (r.price = f.price OR r.decision = 'split')
    ORDER BY r.review_id DESC LIMIT 1
) AS review ON true
LEFT JOIN LATERAL (
    SELECT p.status FROM history.prices AS p WHERE (p.asset, p.date) = (f.asset, f.date) ORDER BY p.revision DESC LIMIT 1
) AS now ON true;

COMMENT ON VIEW reporting.data_issues IS
    'What validation found, one row per finding.';
COMMENT ON COLUMN reporting.data_issues.date IS 'The date of the price.';
COMMENT ON COLUMN reporting.data_issues.asset IS 'The asset. Null for a finding about a whole source.';
COMMENT ON COLUMN reporting.data_issues.rule IS 'The rule that was broken.';
COMMENT ON COLUMN reporting.data_issues.action IS 'held (not used), flagged (odd but used) or noted (for the record).';
COMMENT ON COLUMN reporting.data_issues.price IS 'The price in question, as it was quoted.';
COMMENT ON COLUMN reporting.data_issues.detail IS 'The finding, in words.';
COMMENT ON COLUMN reporting.data_issues.origin IS 'The file or source that gave the price.';
COMMENT ON COLUMN reporting.data_issues.resolution IS
    'open; accepted, rejected or split, after a review; or superseded, if the day now has a sound price or needs none. Null for a note.';
COMMENT ON COLUMN reporting.data_issues.reviewer IS 'Who reviewed it.';
COMMENT ON COLUMN reporting.data_issues.review_reason IS 'Why they decided as they did.';
COMMENT ON COLUMN reporting.data_issues.run_id IS 'The run that first found it.';
COMMENT ON COLUMN reporting.data_issues.found_at IS 'When that run started.';

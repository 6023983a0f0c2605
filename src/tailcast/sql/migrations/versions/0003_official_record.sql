-- A revision may withdraw its row, which a later one can bring back.
ALTER TABLE history.forecasts ADD is_withdrawn boolean NOT NULL DEFAULT false;
ALTER TABLE history.outcomes ADD is_withdrawn boolean NOT NULL DEFAULT false;
ALTER TABLE history.summaries ADD is_withdrawn boolean NOT NULL DEFAULT false, ALTER zone DROP NOT NULL;

-- Those of a date that was no session. Their contributions and stress figures go with them.
-- The load is the last by which the date was still closed.
CREATE TABLE history.withdrawn_calculations (
    calculation_id bigint NOT NULL,
    run_id integer NOT NULL,
    load_id integer NOT NULL,
    PRIMARY KEY (calculation_id, load_id)
);

-- Whether its forecasts are missing through the set-up. Null for those from before this migration.
ALTER TABLE history.calculations ADD is_mistake boolean;

-- False for the scorings from before this migration. The next one then goes over the whole official record.
ALTER TABLE history.scorings ADD has_record boolean NOT NULL DEFAULT false;
ALTER TABLE history.scorings ALTER has_record SET DEFAULT true;

-- What became of each name. The latest entry holds: it says whose record the name's dates belong to.
CREATE TABLE history.names (
    entry_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    portfolio text NOT NULL,
    status text NOT NULL CHECK (status IN ('live', 'renamed', 'retired')),
    since date,  -- the day after the project's latest forecast at the time. Null if there was none
    run_id integer NOT NULL,
    CHECK ((status = 'renamed') = (name <> portfolio))
);
CREATE INDEX ON history.names (name, entry_id);
CREATE INDEX ON history.names (portfolio);

-- The model that was issued for a date, under the name of the time. Later revisions are restatements.
CREATE TABLE history.official_models (
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    as_of date NOT NULL,
    revision integer NOT NULL,
    run_id integer NOT NULL,
    portfolio text NOT NULL,
    model text,  -- null if another name of the same record had issued the date first
    PRIMARY KEY (portfolio, as_of, revision)
);
CREATE INDEX ON history.official_models (as_of);
CREATE INDEX ON history.official_models (portfolio, as_of) WHERE revision > 1;

-- These two are kept under the record's present name, so that a query on it is one range of an index, however many
-- names it has had. A rename withdraws the rows of the old name, and adds them under the new.
CREATE TABLE history.official_outcomes (
    confidence float8 NOT NULL,
    var float8,
    es float8,
    loss float8,
    var_first_issued float8,
    pit float8,
    as_of date NOT NULL,
    target_date date NOT NULL,
    horizon integer NOT NULL,
    revision integer NOT NULL,
    run_id integer NOT NULL,
    is_skipped boolean NOT NULL,  -- nothing was issued: the name, model and currency are those last issued before
    is_withdrawn boolean NOT NULL DEFAULT false,
    portfolio text NOT NULL,
    issued_as text NOT NULL,
    model text NOT NULL,
    side text NOT NULL,
    currency text NOT NULL,
    note text,
    PRIMARY KEY (portfolio, as_of, side, confidence, horizon, revision)
);
CREATE INDEX ON history.official_outcomes (as_of);
CREATE INDEX ON history.official_outcomes (portfolio, as_of) WHERE revision > 1;
CREATE INDEX ON history.official_outcomes (issued_as, as_of) WHERE is_skipped;

CREATE TABLE history.official_summaries (
    confidence float8 NOT NULL,
    basel_plus_factor float8,
    frtb_multiplier float8,
    as_of date NOT NULL,
    target_date date NOT NULL,
    horizon integer NOT NULL,
    revision integer NOT NULL,
    run_id integer NOT NULL,
    observations integer NOT NULL,
    exceptions integer NOT NULL,
    missing integer NOT NULL,
    is_withdrawn boolean NOT NULL DEFAULT false,
    portfolio text NOT NULL,
    model text NOT NULL,
    side text NOT NULL,
    zone text CHECK (zone IN ('green', 'amber', 'red')),
    frtb_desk_result text,
    PRIMARY KEY (portfolio, as_of, side, confidence, horizon, revision)
);
CREATE INDEX ON history.official_summaries (as_of);
CREATE INDEX ON history.official_summaries (portfolio, as_of) WHERE revision > 1;

-- In these tables, a portfolio has the name that the date was issued under.
CREATE TABLE history.sign_offs (
    sign_off_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    portfolio text NOT NULL,
    as_of date NOT NULL,
    signed_by text NOT NULL,
    entered_by text NOT NULL,
    signed_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON history.sign_offs (portfolio, as_of, sign_off_id);

-- Added in the transaction that changes a signed figure, so that none can go unnoticed.
CREATE TABLE history.signed_changes (
    change_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    sign_off_id integer NOT NULL REFERENCES history.sign_offs,
    kind text NOT NULL CHECK (kind IN ('forecast', 'loss', 'restatement')),
    side text NOT NULL,
    confidence float8 NOT NULL,
    horizon integer NOT NULL,
    amount_before float8,
    amount float8,
    detail text NOT NULL,
    gravity integer NOT NULL,  -- an alert leads with the highest
    run_id integer NOT NULL
);
CREATE INDEX ON history.signed_changes (sign_off_id);

CREATE TABLE history.exception_causes (
    cause_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    portfolio text NOT NULL,
    side text NOT NULL,
    confidence float8 NOT NULL,
    horizon integer NOT NULL,
    as_of date NOT NULL,
    target_date date NOT NULL,
    cause text NOT NULL,
    explained_by text NOT NULL,
    entered_by text NOT NULL,
    explained_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON history.exception_causes (portfolio, as_of, cause_id);

-- The one-day zone of each level as people last knew it: from an alert, or from the history that it began with.
CREATE TABLE history.known_zones (
    entry_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    portfolio text NOT NULL,
    side text NOT NULL,
    confidence float8 NOT NULL,
    zone text,
    run_id integer NOT NULL
);
CREATE INDEX ON history.known_zones (portfolio, entry_id);

DO $$
DECLARE name text;
BEGIN
    FOREACH name IN ARRAY ARRAY[
        'withdrawn_calculations', 'names', 'official_models', 'official_outcomes', 'official_summaries', 'sign_offs',
        'signed_changes', 'exception_causes', 'known_zones'
    ] LOOP
        EXECUTE format(
            'CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON history.%I '
            'FOR EACH STATEMENT EXECUTE FUNCTION history.refuse_change()', name);
    END LOOP;
END $$;

-- The record of what is already stored: for each date, the model that was first run as the official one.

INSERT INTO history.names (name, portfolio, status, run_id)
SELECT portfolio, portfolio, 'live', min(run_id) FROM history.calculations GROUP BY portfolio ORDER BY portfolio;

INSERT INTO history.official_models (portfolio, as_of, revision, model, run_id, created_at)
SELECT DISTINCT ON (c.portfolio, c.as_of) c.portfolio, c.as_of, 1, c.model, c.run_id, r.started_at
FROM history.calculations AS c
JOIN history.runs AS r USING (run_id)
WHERE c.model = c.official_model
ORDER BY c.portfolio, c.as_of, c.calculation_id;

-- A day that was skipped just at a change of model has no stored outcome. It takes the calendar, so the next scoring
-- adds it.
WITH spans AS (
    SELECT portfolio, model, as_of, lead(as_of) OVER (PARTITION BY portfolio ORDER BY as_of) AS next_as_of
    FROM history.official_models
)
INSERT INTO history.official_outcomes (
    portfolio, issued_as, model, side, confidence, horizon, as_of, target_date, var, es, loss, var_first_issued, pit,
    note, currency, is_skipped, revision, run_id
)
SELECT
    o.portfolio, o.portfolio, o.model, o.side, o.confidence, o.horizon, o.as_of, o.target_date, o.var, o.es, o.loss,
    o.var_first_issued, o.pit, o.note, issued.currency, o.as_of > spans.as_of, 1, o.run_id
FROM spans
CROSS JOIN LATERAL (
    SELECT DISTINCT ON (as_of, side, confidence, horizon) * FROM history.outcomes
    WHERE (portfolio, model) = (spans.portfolio, spans.model)
        AND as_of >= spans.as_of AND as_of < coalesce(spans.next_as_of, spans.as_of + 1)
    ORDER BY as_of, side, confidence, horizon, revision DESC
) AS o
CROSS JOIN LATERAL (
    SELECT currency FROM history.forecasts
    WHERE (portfolio, as_of, model, side, confidence, horizon)
        = (o.portfolio, spans.as_of, o.model, o.side, o.confidence, o.horizon)
    ORDER BY revision DESC LIMIT 1
) AS issued
WHERE o.as_of = spans.as_of OR o.var IS NULL;

-- The rules of models/backtests/basel.py, as they stand at this migration.
CREATE FUNCTION pg_temp.zone(exceptions bigint, days bigint, confidence float8) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    trials bigint := CASE WHEN days < 100 THEN 250 ELSE days END;
    term float8 := confidence ^ trials;
    probability float8 := term;
BEGIN
    FOR seen IN 1..exceptions LOOP
        term := term * (trials - seen + 1) / seen * (1 - confidence) / confidence;
        probability := probability + term;
        IF probability >= 0.9999 THEN RETURN 'red'; END IF;
    END LOOP;
    RETURN CASE WHEN exceptions > 0 AND probability >= 0.95 THEN 'amber' WHEN days >= 100 THEN 'green' END;
END $$;

WITH numbered AS (
    SELECT *, row_number() OVER (PARTITION BY portfolio, side, confidence, horizon ORDER BY as_of) AS place
    FROM history.official_outcomes
), counted AS (
    SELECT
        *, count(*) OVER year AS days,
        count(*) FILTER (WHERE coalesce(loss > var, true)) OVER year AS exceptions,
        count(*) FILTER (WHERE loss IS NULL OR var IS NULL) OVER year AS missing
    FROM numbered
    WINDOW year AS (PARTITION BY portfolio, side, confidence, horizon, place % horizon ORDER BY as_of ROWS 249 PRECEDING)
)
INSERT INTO history.official_summaries (
    portfolio, model, side, confidence, horizon, as_of, target_date, observations, exceptions, missing, zone,
    basel_plus_factor, frtb_multiplier, frtb_desk_result, revision, run_id
)
SELECT
    portfolio, model, side, confidence, horizon, as_of, target_date, days, exceptions, missing,
    pg_temp.zone(exceptions, days, confidence),
    (ARRAY[0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.00])[basel.step],
    (ARRAY[1.50, 1.70, 1.76, 1.83, 1.88, 1.92, 2.00])[basel.step],
    CASE WHEN exceptions > basel.desk_limit THEN 'fail' WHEN days = 250 AND basel.desk_limit IS NOT NULL THEN 'pass' END,
    1, run_id
FROM counted
CROSS JOIN LATERAL (
    SELECT
        CASE WHEN (days, confidence, horizon) = (250, 0.99, 1) THEN least(greatest(exceptions - 3, 1), 7) END AS step,
        CASE WHEN horizon = 1 THEN CASE confidence WHEN 0.99 THEN 12 WHEN 0.975 THEN 30 END END AS desk_limit
) AS basel;

DROP FUNCTION pg_temp.zone;

-- An upgrade is no change of zone.
INSERT INTO history.known_zones (portfolio, side, confidence, zone, run_id)
SELECT DISTINCT ON (portfolio, side, confidence) portfolio, side, confidence, zone, run_id
FROM history.official_summaries
JOIN (SELECT portfolio, max(as_of) AS day FROM history.official_models GROUP BY portfolio) AS issued USING (portfolio)
WHERE horizon = 1 AND target_date <= issued.day
ORDER BY portfolio, side, confidence, as_of DESC;

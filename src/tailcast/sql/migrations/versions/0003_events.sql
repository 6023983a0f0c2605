-- What each source has said of each event. The asset is empty for the project's own market.
CREATE TABLE history.events (
    value float8,
    otherwise float8,  -- the value of an inferred split as a dividend, or the other way round
    date date NOT NULL,
    until date,  -- the last day on which a rescaling's event can lie
    revision integer NOT NULL,
    precedence integer NOT NULL,  -- among users' claims, the highest wins
    load_id integer NOT NULL REFERENCES history.loads,
    is_denial boolean NOT NULL,
    asset text COLLATE "C" NOT NULL,
    kind text NOT NULL CHECK (kind IN ('split', 'dividend', 'rename', 'cash-out', 'closure', 'session')),
    source text NOT NULL,
    state text NOT NULL CHECK (state IN ('used', 'repeated', 'overruled', 'explained', 'denial', 'withdrawn')),
    new_name text,
    origin text NOT NULL,
    recorded_by text,
    reason text,
    PRIMARY KEY (asset, date, kind, source, revision)
);
CREATE INDEX ON history.events (date) WHERE kind <> 'dividend';

-- Where a load changed the events in force. A dividend is not here: it acts through the prices that it revises.
-- The asset is null for the project's own market, and so for all.
CREATE TABLE history.event_changes (
    load_id integer NOT NULL REFERENCES history.loads,
    date date NOT NULL,
    is_retroactive boolean NOT NULL,  -- whether a forecast can have been made without it
    since_load integer NOT NULL DEFAULT 0,  -- forecasts from before this load are not touched
    asset text COLLATE "C",
    kind text NOT NULL  -- of the event; or refused, and later mended, for one that a file could not give
);
CREATE INDEX ON history.event_changes (load_id);
CREATE INDEX ON history.event_changes (date);
CREATE INDEX ON history.event_changes (load_id) WHERE is_retroactive;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON history.events
    FOR EACH STATEMENT EXECUTE FUNCTION history.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON history.event_changes
    FOR EACH STATEMENT EXECUTE FUNCTION history.refuse_change();

-- From here on, price and close both follow from the quotes and the events. Earlier rows have their quoted close in close.
ALTER TABLE history.prices
    ADD COLUMN quoted_close float8,
    ADD COLUMN quoted_through date NOT NULL DEFAULT '-infinity',
    ADD COLUMN includes_dividends boolean NOT NULL DEFAULT false;

-- A ratio of 1 took a declaration back.
INSERT INTO history.events
    (asset, date, kind, source, revision, value, is_denial, state, precedence, origin, recorded_by, reason, load_id)
SELECT
    asset, date, 'split', 'command', row_number() OVER (PARTITION BY asset, date ORDER BY review_id), ratio, ratio = 1,
    CASE WHEN ratio = 1 THEN 'denial' ELSE 'used' END, review_id, 'a review of prices', reviewer, reason, load_id
FROM history.reviews
WHERE decision = 'split';

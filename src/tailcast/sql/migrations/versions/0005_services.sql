-- Some databases of version 0004 have these tables already, as they are first made here.

-- The days for which a book's prices were not out at a run. Such a forecast is overdue only from this time.
CREATE TABLE IF NOT EXISTS state.deferred (portfolio text PRIMARY KEY, as_of date NOT NULL, overdue_at timestamptz NOT NULL);
ALTER TABLE state.deferred DROP CONSTRAINT deferred_pkey, ADD PRIMARY KEY (portfolio, as_of);

-- The last request for each origin of history.deliveries, which has only those that brought something new.
CREATE TABLE IF NOT EXISTS state.asked (
    origin text PRIMARY KEY,
    asked_at timestamptz,
    run_id integer,
    problem text,
    is_lasting boolean NOT NULL DEFAULT false,
    again_from date  -- an operator wants it asked again
);
ALTER TABLE state.asked
    ADD COLUMN answered_at timestamptz,  -- the last request that brought prices, new or not
    ADD COLUMN answered_through date,  -- the last date in that answer, if it was for one asset
    ADD COLUMN since date;  -- the earliest start that it has been asked from

-- The last day's requests to the services that have a quota, and those that have said no until some time.
CREATE TABLE IF NOT EXISTS state.requests (service text NOT NULL, made_at timestamptz NOT NULL);
CREATE TABLE IF NOT EXISTS state.rests (service text PRIMARY KEY, until timestamptz NOT NULL, reason text NOT NULL);

-- An alert that was withdrawn can be raised again, and one on the pipeline itself may belong to no run.
-- Those from before this migration have no time, and are not sent again.
ALTER TABLE history.alerts
    DROP CONSTRAINT alerts_pkey,
    ADD alert_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    ADD raised_at timestamptz,
    ALTER run_id DROP NOT NULL;
ALTER TABLE history.alerts ALTER raised_at SET DEFAULT clock_timestamp();
CREATE INDEX ON history.alerts (kind, portfolio, date, subject);

CREATE TABLE history.alert_withdrawals (
    alert_id integer PRIMARY KEY REFERENCES history.alerts,
    reason text NOT NULL,
    run_id integer,
    withdrawn_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

CREATE TABLE history.alert_arrivals (
    alert_id integer NOT NULL REFERENCES history.alerts,
    channel text NOT NULL,
    is_withdrawal boolean NOT NULL,
    arrived_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (alert_id, channel, is_withdrawal)
);

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON history.alert_withdrawals
    FOR EACH STATEMENT EXECUTE FUNCTION history.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON history.alert_arrivals
    FOR EACH STATEMENT EXECUTE FUNCTION history.refuse_change();

-- How things stand now. Unlike history, these small tables are overwritten.
CREATE SCHEMA state;

-- A channel is owed the alerts that were raised since it was first seen.
CREATE TABLE state.channels (
    channel text PRIMARY KEY,
    since timestamptz NOT NULL DEFAULT clock_timestamp(),
    failures integer NOT NULL DEFAULT 0,
    failed_at timestamptz,
    problem text
);

-- One row. The digest stands for all that the next five tables were worked out from, and the place is where that was.
CREATE TABLE state.plan (
    is_only boolean PRIMARY KEY DEFAULT true CHECK (is_only),
    digest uuid NOT NULL,
    place text NOT NULL,
    disk_warning_bytes float8,
    problem text  -- with the settings. The tables then stay as they were
);
CREATE TABLE state.sessions (as_of date PRIMARY KEY, run_at timestamptz NOT NULL, overdue_at timestamptz NOT NULL);
CREATE TABLE state.portfolios (portfolio text PRIMARY KEY, since timestamptz NOT NULL DEFAULT clock_timestamp());
CREATE TABLE state.former_names (name text PRIMARY KEY, portfolio text NOT NULL);
CREATE TABLE state.calendars (calendar text PRIMARY KEY, known_until date NOT NULL);
CREATE TABLE state.sources (source text PRIMARY KEY, problem text);

-- The series that the latest daily run lacked.
CREATE TABLE state.awaited (asset text COLLATE "C" PRIMARY KEY, as_of date NOT NULL);

CREATE TABLE state.disks (
    place text PRIMARY KEY,
    free_bytes bigint NOT NULL,
    total_bytes bigint NOT NULL,
    measured_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

-- One row: what `serve` or `watch` last saw of Prefect.
CREATE TABLE state.scheduler (
    is_only boolean PRIMARY KEY DEFAULT true CHECK (is_only),
    seen_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    next_run_at timestamptz,
    cron text,
    timezone text,
    problem text
);

CREATE INDEX ON history.runs (prefect_flow_run_id);

-- The basis stands for the code and the market that it rested on. The mandate is its limits, in history.settings.
ALTER TABLE history.calculations ADD basis uuid, ADD mandate_id uuid, ADD is_explained boolean NOT NULL DEFAULT false;

-- For a stress that other factors follow: one entry for each factor.
ALTER TABLE history.stress_results ADD factors text[], ADD moves float8[], ADD are_absolute boolean[], ADD are_shocked boolean[];

-- In the next four tables, an array that would hold only nulls or zeros is null itself.

-- One entry for each value of each tag and, with no tag, for each class of factor.
CREATE TABLE history.breakdowns (
    calculation_id bigint NOT NULL,
    confidence float8 NOT NULL,
    horizon integer NOT NULL,
    side text NOT NULL,
    batch_vars float8[],  -- the VaR of each batch of its scenarios
    tag text[],
    name text[],
    value float8[],
    component_var float8[],
    component_es float8[],
    standalone_var float8[],
    standalone_es float8[],
    note text[],
    PRIMARY KEY (calculation_id, side, confidence, horizon)
);

CREATE TABLE history.bad_days (
    calculation_id bigint NOT NULL,
    horizon integer NOT NULL,
    side text NOT NULL,
    source text NOT NULL,
    factors text[] NOT NULL,
    are_absolute boolean[] NOT NULL,
    one_in float8[] NOT NULL,
    dates date[],
    moves float8[] NOT NULL,   -- by scenario and factor
    losses float8[] NOT NULL,  -- by scenario and position
    PRIMARY KEY (calculation_id, side, horizon)
);

-- One entry for each position and factor. The place is that of the position in the calculation's book.
CREATE TABLE history.exposures (
    calculation_id bigint PRIMARY KEY,
    place integer[] NOT NULL,
    factor text[],
    factor_class text[],
    curve text[],
    tenor text[],
    years float8[],
    value float8[],
    delta float8[],
    units float8[],
    gamma float8[],
    vega float8[],
    theta float8[],
    pv01 float8[],
    convexity float8[]
);

-- One entry for each position of the book. With a note, there is no loss.
CREATE TABLE history.position_losses (
    book_id uuid NOT NULL,
    as_of date NOT NULL,
    target_date date NOT NULL,
    horizon integer NOT NULL,
    revision integer NOT NULL,
    run_id integer NOT NULL,
    portfolio text NOT NULL,
    loss float8[],
    from_equity float8[],
    from_fx float8[],
    from_rate float8[],
    from_spread float8[],
    from_commodity float8[],
    from_volatility float8[],
    from_time float8[],
    from_cash float8[],
    note text,
    PRIMARY KEY (portfolio, as_of, horizon, book_id, revision)
);

-- From one calculation's figure to another's. A new revision comes when the one before is another.
CREATE TABLE history.var_changes (
    calculation_id bigint NOT NULL,
    before_id bigint NOT NULL,
    confidence float8 NOT NULL,
    var_before float8 NOT NULL,
    from_trades float8,
    from_market float8,
    from_volatility float8,
    from_correlation float8,
    from_model float8,
    from_time float8,
    from_corrections float8,
    from_simulation float8,
    var float8 NOT NULL,
    horizon integer NOT NULL,
    revision integer NOT NULL,
    run_id integer NOT NULL,
    side text NOT NULL,
    note text,
    PRIMARY KEY (calculation_id, side, confidence, horizon, revision)
);

CREATE TABLE history.limit_uses (
    calculation_id bigint NOT NULL,
    confidence float8,
    warning float8,
    figure float8,
    bound float8,
    net_assets float8,
    reference_figure float8,
    horizon integer,
    is_in_doubt boolean NOT NULL,
    name text NOT NULL,
    measure text NOT NULL,
    side text NOT NULL,
    scenario text,
    tag text,
    tag_value text,
    basis text,
    reference text,
    status text NOT NULL CHECK (status IN ('within', 'warning', 'breached', 'unchecked')),
    note text,
    UNIQUE NULLS NOT DISTINCT (calculation_id, name, tag_value)
);

CREATE TABLE history.benchmark_risks (
    calculation_id bigint NOT NULL,
    confidence float8 NOT NULL,
    net_assets float8,
    var float8,
    es float8,
    benchmark_var float8,
    benchmark_es float8,
    active_var float8,
    active_es float8,
    horizon integer NOT NULL,
    side text NOT NULL,
    benchmark text NOT NULL,
    note text,
    PRIMARY KEY (calculation_id, side, confidence, horizon)
);

DO $$
DECLARE name text;
BEGIN
    FOREACH name IN ARRAY ARRAY[
        'breakdowns', 'bad_days', 'exposures', 'position_losses', 'var_changes', 'limit_uses', 'benchmark_risks'
    ] LOOP
        EXECUTE format(
            'CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON history.%I '
            'FOR EACH STATEMENT EXECUTE FUNCTION history.refuse_change()', name);
    END LOOP;
END $$;

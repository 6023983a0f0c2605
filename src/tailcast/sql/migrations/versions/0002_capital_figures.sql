-- The official model's 10-day 99% VaR, and the stressed one, whichever horizons were asked for.
CREATE TABLE history.capital_figures (
    calculation_id bigint PRIMARY KEY,
    var float8,
    stressed_var float8,
    note text
);

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON history.capital_figures
    FOR EACH STATEMENT EXECUTE FUNCTION history.refuse_change();

-- Every load asks which assets have such prices, since a change of settings can overturn the verdict on them.
CREATE INDEX ON history.prices (asset) WHERE quoted <= 0 OR close <= 0;

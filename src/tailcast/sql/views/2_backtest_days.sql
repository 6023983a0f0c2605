CREATE OR REPLACE VIEW reporting.backtest_days AS
SELECT
    o.portfolio, o.model, o.side, o.confidence, o.horizon, o.as_of, o.target_date,
    o.var, o.es, o.loss,
    coalesce(o.loss > o.var, true) AS is_exception,
    o.var IS NULL OR o.loss IS NULL AS is_missing,
    o.var_first_issued, o.note,
    coalesce(o.model = (
        SELECT m.model FROM history.official_models AS m
        WHERE (m.portfolio, m.as_of) = (o.portfolio, o.as_of) ORDER BY m.revision DESC LIMIT 1
    ), EXISTS (
        SELECT FROM history.current_official_outcomes AS gap
        WHERE gap.is_skipped AND o.var IS NULL
            AND (gap.issued_as, gap.as_of, gap.model, gap.side, gap.confidence, gap.horizon)
                = (o.portfolio, o.as_of, o.model, o.side, o.confidence, o.horizon)
    )) AS is_official,
    o.run_id, o.pit
FROM history.outcomes AS o
WHERE NOT o.is_withdrawn AND (NOT EXISTS (
    SELECT FROM history.outcomes AS later
    WHERE later.revision > 1
        AND (later.portfolio, later.as_of, later.model, later.side, later.confidence, later.horizon, later.revision)
            = (o.portfolio, o.as_of, o.model, o.side, o.confidence, o.horizon, o.revision + 1)
)) IS TRUE;

COMMENT ON VIEW reporting.backtest_days IS
    'Each forecast whose target date has passed, beside its outcome, from the first that was issued. Days without a forecast are there too.';
COMMENT ON COLUMN reporting.backtest_days.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.backtest_days.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.backtest_days.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.backtest_days.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.backtest_days.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.backtest_days.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.backtest_days.target_date IS 'The session that lies horizon sessions after as_of.';
COMMENT ON COLUMN reporting.backtest_days.var IS 'The latest revision of the Value-at-Risk, positive for a loss.';
COMMENT ON COLUMN reporting.backtest_days.es IS 'The latest revision of the expected shortfall, positive for a loss.';
COMMENT ON COLUMN reporting.backtest_days.loss IS
    'Hypothetical P&L, positive for a loss: the as-of book, revalued at the prices of the target date.';
COMMENT ON COLUMN reporting.backtest_days.is_exception IS
    'Whether loss > var. A missing day counts as an exception, as the Basel rules say.';
COMMENT ON COLUMN reporting.backtest_days.is_missing IS 'Whether the forecast or the loss is missing.';
COMMENT ON COLUMN reporting.backtest_days.var_first_issued IS 'The VaR of revision 1, unless that was in another currency.';
COMMENT ON COLUMN reporting.backtest_days.note IS 'Why the day is missing.';
COMMENT ON COLUMN reporting.backtest_days.pit IS
    'The probability that the forecast gave to a smaller loss, interpolated from 13 quantiles. For one-day forecasts only.';
COMMENT ON COLUMN reporting.backtest_days.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.backtest_days.run_id IS 'The run that last changed this row.';

CREATE OR REPLACE VIEW reporting.forecast_revisions AS
SELECT
    f.portfolio, f.model, f.side, f.confidence, f.horizon, f.as_of, f.target_date,
    f.var, f.es, f.value, f.currency, f.status, f.note,
    coalesce(f.model = (
        SELECT m.model FROM history.official_models AS m
        WHERE (m.portfolio, m.as_of) = (f.portfolio, f.as_of) ORDER BY m.revision DESC LIMIT 1
    ), false) AS is_official,
    f.run_id, f.created_at, f.var_error, f.calculation_id, f.var_limit, f.revision,
    (SELECT r.reason FROM history.runs AS r WHERE r.run_id = f.run_id) AS reason,
    f.is_withdrawn
FROM history.forecasts AS f;

COMMENT ON VIEW reporting.forecast_revisions IS
    'Every forecast that was ever issued, one row per revision.';
COMMENT ON COLUMN reporting.forecast_revisions.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.forecast_revisions.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.forecast_revisions.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.forecast_revisions.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.forecast_revisions.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.forecast_revisions.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.forecast_revisions.target_date IS 'The session that lies horizon sessions after as_of.';
COMMENT ON COLUMN reporting.forecast_revisions.var IS
    'Value-at-Risk in the currency of the portfolio, positive for a loss. Null if missing.';
COMMENT ON COLUMN reporting.forecast_revisions.es IS
    'Expected shortfall: the mean loss beyond the VaR, positive for a loss. Null if missing.';
COMMENT ON COLUMN reporting.forecast_revisions.value IS
    'The net value of the book at the close of as_of, with the sign of the side.';
COMMENT ON COLUMN reporting.forecast_revisions.currency IS 'The currency of var, es and value.';
COMMENT ON COLUMN reporting.forecast_revisions.status IS
    'ok; degraded (it rests on a fallback or on imperfect prices); or missing.';
COMMENT ON COLUMN reporting.forecast_revisions.note IS
    'Why the forecast is degraded or missing, and anything else that its reader should know.';
COMMENT ON COLUMN reporting.forecast_revisions.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.forecast_revisions.run_id IS 'The run that made this revision: see reporting.runs.';
COMMENT ON COLUMN reporting.forecast_revisions.created_at IS 'When this revision was stored.';
COMMENT ON COLUMN reporting.forecast_revisions.var_error IS
    'The standard error that simulation adds to var. Null where nothing is simulated.';
COMMENT ON COLUMN reporting.forecast_revisions.calculation_id IS
    'What this revision rested on: see reporting.calculations.';
COMMENT ON COLUMN reporting.forecast_revisions.var_limit IS
    'The limit of the portfolio, on the figure that it applies to: the first side, highest confidence and shortest horizon.';
COMMENT ON COLUMN reporting.forecast_revisions.revision IS
    '1 for the figure first issued, and one more for each change.';
COMMENT ON COLUMN reporting.forecast_revisions.reason IS 'The reason that was given for the run, if any.';
COMMENT ON COLUMN reporting.forecast_revisions.is_withdrawn IS
    'Whether this revision takes the forecast out of the other views. It has no figures, and its note says why.';

-- Here and in the other views of latest revisions, "IS TRUE" keeps the planner from making a join of the test, so that
-- max(as_of) is read off an index.
CREATE OR REPLACE VIEW reporting.forecasts AS
SELECT
    f.portfolio, f.model, f.side, f.confidence, f.horizon, f.as_of, f.target_date,
    f.var, f.es, f.value, f.currency, f.status, f.note, f.is_official,
    f.run_id, f.created_at, f.var_error, f.calculation_id, f.var_limit, f.revision
FROM reporting.forecast_revisions AS f
WHERE NOT f.is_withdrawn AND (NOT EXISTS (
    SELECT FROM history.forecasts AS later
    WHERE later.revision > 1
        AND (later.portfolio, later.as_of, later.model, later.side, later.confidence, later.horizon, later.revision)
            = (f.portfolio, f.as_of, f.model, f.side, f.confidence, f.horizon, f.revision + 1)
)) IS TRUE;

COMMENT ON VIEW reporting.forecasts IS
    'The latest revision of each forecast. The key is portfolio, model, side, confidence, horizon and as_of.';
COMMENT ON COLUMN reporting.forecasts.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.forecasts.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.forecasts.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.forecasts.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.forecasts.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.forecasts.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.forecasts.target_date IS 'The session that lies horizon sessions after as_of.';
COMMENT ON COLUMN reporting.forecasts.var IS
    'Value-at-Risk in the currency of the portfolio, positive for a loss. Null if missing.';
COMMENT ON COLUMN reporting.forecasts.es IS
    'Expected shortfall: the mean loss beyond the VaR, positive for a loss. Null if missing.';
COMMENT ON COLUMN reporting.forecasts.value IS
    'The net value of the book at the close of as_of, with the sign of the side.';
COMMENT ON COLUMN reporting.forecasts.currency IS 'The currency of var, es and value.';
COMMENT ON COLUMN reporting.forecasts.status IS
    'ok; degraded (it rests on a fallback or on imperfect prices); or missing.';
COMMENT ON COLUMN reporting.forecasts.note IS
    'Why the forecast is degraded or missing, and anything else that its reader should know.';
COMMENT ON COLUMN reporting.forecasts.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.forecasts.run_id IS 'The run that made this revision: see reporting.runs.';
COMMENT ON COLUMN reporting.forecasts.created_at IS 'When this revision was stored.';
COMMENT ON COLUMN reporting.forecasts.var_error IS
    'The standard error that simulation adds to var. Null where nothing is simulated.';
COMMENT ON COLUMN reporting.forecasts.calculation_id IS 'What this revision rested on: see reporting.calculations.';
COMMENT ON COLUMN reporting.forecasts.var_limit IS
    'The limit of the portfolio, on the figure that it applies to: the first side, highest confidence and shortest horizon.';
COMMENT ON COLUMN reporting.forecasts.revision IS '1 for the figure first issued, and one more for each change.';

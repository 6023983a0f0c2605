CREATE OR REPLACE VIEW reporting.official_forecasts AS
SELECT
    n.portfolio, f.model, f.side, f.confidence, f.horizon, f.as_of, f.target_date,
    f.var, f.es, f.value, f.currency, f.status, f.note,
    f.run_id, f.created_at, f.var_error, f.calculation_id, f.var_limit, f.revision, n.name AS issued_as
FROM history.current_names AS n
JOIN reporting.forecasts AS f ON f.portfolio = n.name
WHERE f.is_official;

COMMENT ON VIEW reporting.official_forecasts IS
    'The latest revision of the forecast that was issued for each date, through changes of model and name.';
COMMENT ON COLUMN reporting.official_forecasts.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.official_forecasts.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.official_forecasts.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.official_forecasts.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.official_forecasts.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.official_forecasts.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.official_forecasts.target_date IS 'The session that lies horizon sessions after as_of.';
COMMENT ON COLUMN reporting.official_forecasts.var IS
    'Value-at-Risk in the currency of the portfolio, positive for a loss. Null if missing.';
COMMENT ON COLUMN reporting.official_forecasts.es IS
    'Expected shortfall: the mean loss beyond the VaR, positive for a loss. Null if missing.';
COMMENT ON COLUMN reporting.official_forecasts.value IS
    'The net value of the book at the close of as_of, with the sign of the side.';
COMMENT ON COLUMN reporting.official_forecasts.currency IS 'The currency of var, es and value.';
COMMENT ON COLUMN reporting.official_forecasts.status IS
    'ok; degraded (it rests on a fallback or on imperfect prices); or missing.';
COMMENT ON COLUMN reporting.official_forecasts.note IS
    'Why the forecast is degraded or missing, and anything else that its reader should know.';
COMMENT ON COLUMN reporting.official_forecasts.run_id IS 'The run that made this revision: see reporting.runs.';
COMMENT ON COLUMN reporting.official_forecasts.created_at IS 'When this revision was stored.';
COMMENT ON COLUMN reporting.official_forecasts.var_error IS
    'The standard error that simulation adds to var. Null where nothing is simulated.';
COMMENT ON COLUMN reporting.official_forecasts.calculation_id IS
    'What this revision rested on: see reporting.calculations.';
COMMENT ON COLUMN reporting.official_forecasts.var_limit IS
    'The limit of the portfolio, on the figure that it applies to: the first side, highest confidence and shortest horizon.';
COMMENT ON COLUMN reporting.official_forecasts.revision IS
    '1 for the figure first issued, and one more for each change.';
COMMENT ON COLUMN reporting.official_forecasts.issued_as IS
    'The name that the portfolio had when the date was issued.';

CREATE OR REPLACE VIEW reporting.official_days AS
SELECT
    o.portfolio, o.model, o.side, o.confidence, o.horizon, o.as_of, o.target_date,
    o.var, o.es, o.loss,
    coalesce(o.loss > o.var, true) AS is_exception,
    o.var IS NULL OR o.loss IS NULL AS is_missing,
    o.var_first_issued, o.note, true AS is_official, o.run_id, o.pit, o.issued_as, o.currency,
    (
        SELECT s.signed_by FROM history.sign_offs AS s
        WHERE (s.portfolio, s.as_of) = (o.issued_as, o.as_of) ORDER BY s.sign_off_id DESC LIMIT 1
    ) AS signed_by,
    (
        SELECT s.signed_at FROM history.sign_offs AS s
        WHERE (s.portfolio, s.as_of) = (o.issued_as, o.as_of) ORDER BY s.sign_off_id DESC LIMIT 1
    ) AS signed_at,
    coalesce((
        SELECT EXISTS (SELECT FROM history.signed_changes AS c WHERE c.sign_off_id = s.sign_off_id)
        FROM history.sign_offs AS s
        WHERE (s.portfolio, s.as_of) = (o.issued_as, o.as_of) ORDER BY s.sign_off_id DESC LIMIT 1
    ), false) AS is_revised_since_signed,
    CASE WHEN coalesce(o.loss > o.var, true) THEN (
        SELECT c.cause FROM history.exception_causes AS c
        WHERE (c.portfolio, c.as_of, c.side, c.confidence, c.horizon)
            = (o.issued_as, o.as_of, o.side, o.confidence, o.horizon)
        ORDER BY c.cause_id DESC LIMIT 1
    ) END AS cause
FROM history.current_official_outcomes AS o;

COMMENT ON VIEW reporting.official_days IS
    'The official record: the forecast that was issued for each date, beside its outcome, through changes of model and name. Skipped days are there too.';
COMMENT ON COLUMN reporting.official_days.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.official_days.model IS
    'The model that was issued. For a skipped day, the last one before it.';
COMMENT ON COLUMN reporting.official_days.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.official_days.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.official_days.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.official_days.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.official_days.target_date IS 'The session that lies horizon sessions after as_of.';
COMMENT ON COLUMN reporting.official_days.var IS 'The latest revision of the Value-at-Risk, positive for a loss.';
COMMENT ON COLUMN reporting.official_days.es IS 'The latest revision of the expected shortfall, positive for a loss.';
COMMENT ON COLUMN reporting.official_days.loss IS
    'Hypothetical P&L, positive for a loss: the as-of book, revalued at the prices of the target date.';
COMMENT ON COLUMN reporting.official_days.is_exception IS
    'Whether loss > var. A missing day counts as an exception, as the Basel rules say.';
COMMENT ON COLUMN reporting.official_days.is_missing IS 'Whether the forecast or the loss is missing.';
COMMENT ON COLUMN reporting.official_days.var_first_issued IS
    'The VaR of revision 1, unless that was in another currency.';
COMMENT ON COLUMN reporting.official_days.note IS 'Why the day is missing.';
COMMENT ON COLUMN reporting.official_days.is_official IS
    'Always true, so that a query on backtest_days runs here too.';
COMMENT ON COLUMN reporting.official_days.run_id IS 'The run that last changed this row.';
COMMENT ON COLUMN reporting.official_days.pit IS
    'The probability that the forecast gave to a smaller loss, interpolated from 13 quantiles. For one-day forecasts only.';
COMMENT ON COLUMN reporting.official_days.issued_as IS 'The name that the portfolio had when the date was issued.';
COMMENT ON COLUMN reporting.official_days.currency IS 'The currency of var, es and loss.';
COMMENT ON COLUMN reporting.official_days.signed_by IS 'Who last signed the as-of date. Null if nobody has.';
COMMENT ON COLUMN reporting.official_days.signed_at IS 'When that was.';
COMMENT ON COLUMN reporting.official_days.is_revised_since_signed IS
    'Whether a forecast or a loss of the date has changed since then: see reporting.signed_changes.';
COMMENT ON COLUMN reporting.official_days.cause IS
    'The latest cause that was given for the exception: see reporting.exception_causes.';

CREATE OR REPLACE VIEW reporting.official_summary AS
SELECT
    s.portfolio, s.model, s.side, s.confidence, s.horizon, s.as_of, s.target_date,
    s.observations, s.exceptions, s.missing, s.zone, s.basel_plus_factor, s.frtb_multiplier, s.frtb_desk_result, s.run_id
FROM history.official_summaries AS s
WHERE NOT s.is_withdrawn AND (NOT EXISTS (
    SELECT FROM history.official_summaries AS later
    WHERE later.revision > 1
        AND (later.portfolio, later.as_of, later.side, later.confidence, later.horizon, later.revision)
            = (s.portfolio, s.as_of, s.side, s.confidence, s.horizon, s.revision + 1)
)) IS TRUE;

COMMENT ON VIEW reporting.official_summary IS
    'The traffic light over the trailing 250 outcomes of official_days, for every date. Alerts, the report and capital rest on it.';
COMMENT ON COLUMN reporting.official_summary.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.official_summary.model IS 'The model of the last forecast that is counted.';
COMMENT ON COLUMN reporting.official_summary.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.official_summary.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.official_summary.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.official_summary.as_of IS 'The as-of date of the last forecast that is counted.';
COMMENT ON COLUMN reporting.official_summary.target_date IS 'The session on which its outcome became known.';
COMMENT ON COLUMN reporting.official_summary.observations IS
    'The outcomes counted, missing ones included. Past one day, only outcomes that do not overlap.';
COMMENT ON COLUMN reporting.official_summary.exceptions IS 'The days with loss > var, and the missing ones.';
COMMENT ON COLUMN reporting.official_summary.missing IS 'The days without a forecast or a loss.';
COMMENT ON COLUMN reporting.official_summary.zone IS
    'The Basel traffic light: green, amber or red. Null below 100 outcomes, unless the exceptions would already make amber or red of 250.';
COMMENT ON COLUMN reporting.official_summary.basel_plus_factor IS
    'What the 1996 rules add to the multiplier of 3. Only for 250 one-day outcomes at 99%.';
COMMENT ON COLUMN reporting.official_summary.frtb_multiplier IS
    'The multiplier under FRTB. Only for 250 one-day outcomes at 99%.';
COMMENT ON COLUMN reporting.official_summary.frtb_desk_result IS
    'fail with more than 12 exceptions at 99% or 30 at 97.5%; otherwise pass, once there are 250 outcomes. A desk must pass at both levels.';
COMMENT ON COLUMN reporting.official_summary.run_id IS 'The run that last changed this row.';

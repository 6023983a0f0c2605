CREATE OR REPLACE VIEW reporting.backtest_summary AS
SELECT
    s.portfolio, s.model, s.side, s.confidence, s.horizon, s.as_of,
    s.observations, s.exceptions, s.missing, s.zone, s.kupiec_p, s.christoffersen_p, s.independence_p,
    s.binomial_p, s.duration_p, s.dynamic_quantile_p, s.acerbi_szekely_z2, s.acerbi_szekely_p, s.mcneil_frey_p,
    s.quantile_loss, s.lopez_loss, s.lopez_quadratic_loss, s.blanco_ihle_loss, s.fissler_ziegel_loss, s.note,
    coalesce(s.model = (
        SELECT m.model FROM history.official_models AS m
        WHERE (m.portfolio, m.as_of) = (s.portfolio, s.as_of) ORDER BY m.revision DESC LIMIT 1
    ), EXISTS (
        SELECT FROM history.current_official_outcomes AS gap
        WHERE gap.is_skipped
            AND (gap.issued_as, gap.as_of, gap.model, gap.side, gap.confidence, gap.horizon)
                = (s.portfolio, s.as_of, s.model, s.side, s.confidence, s.horizon)
    )) AS is_official,
    s.run_id, s.basel_plus_factor, s.frtb_multiplier, s.frtb_desk_result
FROM history.summaries AS s
WHERE NOT s.is_overall AND NOT s.is_withdrawn AND (NOT EXISTS (
    SELECT FROM history.summaries AS later
    WHERE later.revision > 1 AND later.is_overall = s.is_overall
        AND (later.portfolio, later.as_of, later.model, later.side, later.confidence, later.horizon, later.revision)
            = (s.portfolio, s.as_of, s.model, s.side, s.confidence, s.horizon, s.revision + 1)
)) IS TRUE;

COMMENT ON VIEW reporting.backtest_summary IS
    'The backtest of hypothetical P&L over the trailing 250 outcomes, for every date.';
COMMENT ON COLUMN reporting.backtest_summary.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.backtest_summary.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.backtest_summary.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.backtest_summary.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.backtest_summary.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.backtest_summary.as_of IS 'The as-of date of the last forecast that is counted.';
COMMENT ON COLUMN reporting.backtest_summary.observations IS
    'The outcomes counted, missing ones included. Past one day, only outcomes that do not overlap.';
COMMENT ON COLUMN reporting.backtest_summary.exceptions IS 'The days with loss > var, and the missing ones.';
COMMENT ON COLUMN reporting.backtest_summary.missing IS
    'The days without a forecast or a loss. The tests and the losses leave them out.';
COMMENT ON COLUMN reporting.backtest_summary.zone IS
    'The Basel traffic light: green, amber or red. Null below 100 outcomes, unless the exceptions would already make amber or red of 250.';
COMMENT ON COLUMN reporting.backtest_summary.kupiec_p IS
    'The p-value of Kupiec''s test that exceptions come at the right rate.';
COMMENT ON COLUMN reporting.backtest_summary.christoffersen_p IS
    'The p-value of Christoffersen''s test of conditional coverage: the right rate, and no clusters.';
COMMENT ON COLUMN reporting.backtest_summary.independence_p IS
    'The p-value of Christoffersen''s test that exceptions do not cluster.';
COMMENT ON COLUMN reporting.backtest_summary.binomial_p IS
    'The p-value of the exact two-sided test of the number of exceptions.';
COMMENT ON COLUMN reporting.backtest_summary.duration_p IS
    'The p-value of the Christoffersen-Pelletier test that the spells between exceptions have no memory.';
COMMENT ON COLUMN reporting.backtest_summary.dynamic_quantile_p IS
    'The p-value of the Engle-Manganelli test that exceptions cannot be foreseen.';
COMMENT ON COLUMN reporting.backtest_summary.acerbi_szekely_z2 IS
    'The Z2 statistic for ES: 0 is right, and negative says that ES is too low.';
COMMENT ON COLUMN reporting.backtest_summary.acerbi_szekely_p IS 'The one-sided p-value of Z2.';
COMMENT ON COLUMN reporting.backtest_summary.mcneil_frey_p IS
    'The one-sided p-value of the McNeil-Frey test that exceptions do not exceed ES on average.';
COMMENT ON COLUMN reporting.backtest_summary.quantile_loss IS
    'The mean pinball loss of the VaR, in the currency of the portfolio. Less is better.';
COMMENT ON COLUMN reporting.backtest_summary.lopez_loss IS
    'The mean over all days of 1 + (loss - var)^2 for an exception, and 0 otherwise.';
COMMENT ON COLUMN reporting.backtest_summary.lopez_quadratic_loss IS
    'The mean over all days of (loss - var)^2 for an exception, and 0 otherwise.';
COMMENT ON COLUMN reporting.backtest_summary.blanco_ihle_loss IS
    'The mean over all days of (loss - var) / var for an exception, and 0 otherwise.';
COMMENT ON COLUMN reporting.backtest_summary.fissler_ziegel_loss IS
    'The mean FZ0 loss of VaR and ES together. Less is better.';
COMMENT ON COLUMN reporting.backtest_summary.note IS 'Why a test is null.';
COMMENT ON COLUMN reporting.backtest_summary.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.backtest_summary.run_id IS 'The run that last changed this row.';
COMMENT ON COLUMN reporting.backtest_summary.basel_plus_factor IS
    'What the 1996 rules add to the multiplier of 3. Only for 250 one-day outcomes at 99%.';
COMMENT ON COLUMN reporting.backtest_summary.frtb_multiplier IS
    'The multiplier under FRTB. Only for 250 one-day outcomes at 99%.';
COMMENT ON COLUMN reporting.backtest_summary.frtb_desk_result IS
    'fail with more than 12 exceptions at 99% or 30 at 97.5%; otherwise pass, once there are 250 outcomes. A desk must pass at both levels.';

CREATE OR REPLACE VIEW reporting.backtest_overall AS
SELECT
    s.portfolio, s.model, s.side, s.confidence, s.horizon, s.as_of,
    s.observations, s.exceptions, s.missing, s.zone, s.kupiec_p, s.christoffersen_p, s.independence_p,
    s.binomial_p, s.duration_p, s.dynamic_quantile_p, s.acerbi_szekely_z2, s.acerbi_szekely_p, s.mcneil_frey_p,
    s.quantile_loss, s.lopez_loss, s.lopez_quadratic_loss, s.blanco_ihle_loss, s.fissler_ziegel_loss, s.note,
    coalesce(s.model = (
        SELECT m.model FROM history.official_models AS m
        WHERE (m.portfolio, m.as_of) = (s.portfolio, s.as_of) ORDER BY m.revision DESC LIMIT 1
    ), EXISTS (
        SELECT FROM history.current_official_outcomes AS gap
        WHERE gap.is_skipped
            AND (gap.issued_as, gap.as_of, gap.model, gap.side, gap.confidence, gap.horizon)
                = (s.portfolio, s.as_of, s.model, s.side, s.confidence, s.horizon)
    )) AS is_official,
    s.run_id
FROM history.summaries AS s
WHERE s.is_overall AND NOT s.is_withdrawn AND (NOT EXISTS (
    SELECT FROM history.summaries AS later
    WHERE later.revision > 1 AND later.is_overall = s.is_overall
        AND (later.portfolio, later.as_of, later.model, later.side, later.confidence, later.horizon, later.revision)
            = (s.portfolio, s.as_of, s.model, s.side, s.confidence, s.horizon, s.revision + 1)
)) IS TRUE;

COMMENT ON VIEW reporting.backtest_overall IS
    'The backtest of hypothetical P&L over the whole history up to each date.';
COMMENT ON COLUMN reporting.backtest_overall.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.backtest_overall.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.backtest_overall.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.backtest_overall.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.backtest_overall.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.backtest_overall.as_of IS 'The as-of date of the last forecast that is counted.';
COMMENT ON COLUMN reporting.backtest_overall.observations IS
    'The outcomes counted, missing ones included. Past one day, only outcomes that do not overlap.';
COMMENT ON COLUMN reporting.backtest_overall.exceptions IS 'The days with loss > var, and the missing ones.';
COMMENT ON COLUMN reporting.backtest_overall.missing IS
    'The days without a forecast or a loss. The tests and the losses leave them out.';
COMMENT ON COLUMN reporting.backtest_overall.zone IS
    'The Basel traffic light: green, amber or red. Null below 100 outcomes, unless the exceptions would already make amber or red of 250.';
COMMENT ON COLUMN reporting.backtest_overall.kupiec_p IS
    'The p-value of Kupiec''s test that exceptions come at the right rate.';
COMMENT ON COLUMN reporting.backtest_overall.christoffersen_p IS
    'The p-value of Christoffersen''s test of conditional coverage: the right rate, and no clusters.';
COMMENT ON COLUMN reporting.backtest_overall.independence_p IS
    'The p-value of Christoffersen''s test that exceptions do not cluster.';
COMMENT ON COLUMN reporting.backtest_overall.binomial_p IS
    'The p-value of the exact two-sided test of the number of exceptions.';
COMMENT ON COLUMN reporting.backtest_overall.duration_p IS
    'The p-value of the Christoffersen-Pelletier test that the spells between exceptions have no memory.';
COMMENT ON COLUMN reporting.backtest_overall.dynamic_quantile_p IS
    'The p-value of the Engle-Manganelli test that exceptions cannot be foreseen.';
COMMENT ON COLUMN reporting.backtest_overall.acerbi_szekely_z2 IS
    'The Z2 statistic for ES: 0 is right, and negative says that ES is too low.';
COMMENT ON COLUMN reporting.backtest_overall.acerbi_szekely_p IS 'The one-sided p-value of Z2.';
COMMENT ON COLUMN reporting.backtest_overall.mcneil_frey_p IS
    'The one-sided p-value of the McNeil-Frey test that exceptions do not exceed ES on average.';
COMMENT ON COLUMN reporting.backtest_overall.quantile_loss IS
    'The mean pinball loss of the VaR, in the currency of the portfolio. Less is better.';
COMMENT ON COLUMN reporting.backtest_overall.lopez_loss IS
    'The mean over all days of 1 + (loss - var)^2 for an exception, and 0 otherwise.';
COMMENT ON COLUMN reporting.backtest_overall.lopez_quadratic_loss IS
    'The mean over all days of (loss - var)^2 for an exception, and 0 otherwise.';
COMMENT ON COLUMN reporting.backtest_overall.blanco_ihle_loss IS
    'The mean over all days of (loss - var) / var for an exception, and 0 otherwise.';
COMMENT ON COLUMN reporting.backtest_overall.fissler_ziegel_loss IS
    'The mean FZ0 loss of VaR and ES together. Less is better.';
COMMENT ON COLUMN reporting.backtest_overall.note IS 'Why a test is null.';
COMMENT ON COLUMN reporting.backtest_overall.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.backtest_overall.run_id IS 'The run that last changed this row.';

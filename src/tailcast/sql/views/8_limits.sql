CREATE OR REPLACE VIEW reporting.limits AS
SELECT
    n.portfolio, c.as_of, u.name, u.tag, u.tag_value, u.measure, u.side, u.confidence, u.horizon, u.scenario,
    u.figure, u.bound, u.figure / u.bound AS use, u.warning, u.status, u.is_in_doubt, u.note,
    u.basis, u.net_assets, u.reference, u.reference_figure, c.model, c.run_id, n.name AS issued_as
FROM history.current_names AS n
JOIN history.official_calculations AS c ON c.portfolio = n.name
JOIN history.limit_uses AS u USING (calculation_id)
UNION ALL
SELECT
    f.portfolio, f.as_of, 'var_limit', NULL, NULL, 'var', f.side, f.confidence, f.horizon, NULL,
    f.var, f.var_limit, f.var / f.var_limit, NULL,
    CASE WHEN f.var IS NULL THEN 'unchecked' WHEN f.var > f.var_limit THEN 'breached' ELSE 'within' END,
    f.status = 'degraded', CASE WHEN f.status <> 'ok' THEN f.note END,
    NULL, NULL, NULL, NULL, f.model, f.run_id, f.issued_as
FROM reporting.official_forecasts AS f
WHERE f.var_limit IS NOT NULL;

COMMENT ON VIEW reporting.limits IS
    'The use of each limit on each date, by the official model. The key is portfolio, as_of, name and tag_value.';
COMMENT ON COLUMN reporting.limits.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.limits.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.limits.name IS 'The name of the limit, or var_limit for that key of the portfolio.';
COMMENT ON COLUMN reporting.limits.tag IS 'The tag that it is on. Null for the whole portfolio.';
COMMENT ON COLUMN reporting.limits.tag_value IS 'The value of that tag.';
COMMENT ON COLUMN reporting.limits.measure IS 'var, es, active_var, active_es or stress.';
COMMENT ON COLUMN reporting.limits.side IS 'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.limits.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.limits.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.limits.scenario IS 'The scenario of a limit on stress loss.';
COMMENT ON COLUMN reporting.limits.figure IS 'What is limited, in the currency of the portfolio.';
COMMENT ON COLUMN reporting.limits.bound IS 'The limit, as an amount on that date.';
COMMENT ON COLUMN reporting.limits.use IS 'Figure over bound.';
COMMENT ON COLUMN reporting.limits.warning IS 'The use from which it warns.';
COMMENT ON COLUMN reporting.limits.status IS
    'within, warning or breached; or unchecked, if there is no figure or no bound.';
COMMENT ON COLUMN reporting.limits.is_in_doubt IS 'Whether the figure or the bound rests on one that is degraded.';
COMMENT ON COLUMN reporting.limits.note IS 'Why it is unchecked, or in doubt.';
COMMENT ON COLUMN reporting.limits.basis IS 'standalone or component, for a tag.';
COMMENT ON COLUMN reporting.limits.net_assets IS 'Those that the bound rests on.';
COMMENT ON COLUMN reporting.limits.reference IS 'The reference portfolio, or the benchmark of active risk.';
COMMENT ON COLUMN reporting.limits.reference_figure IS
    'The same measure of the reference, when it is as large as the net assets.';
COMMENT ON COLUMN reporting.limits.model IS 'The official model.';
COMMENT ON COLUMN reporting.limits.run_id IS 'The run that made this row.';
COMMENT ON COLUMN reporting.limits.issued_as IS 'The name that the portfolio had when the date was issued.';

CREATE OR REPLACE VIEW reporting.benchmark_risk AS
SELECT
    n.portfolio, c.model, r.side, r.confidence, r.horizon, c.as_of, r.benchmark, r.net_assets,
    r.var, r.benchmark_var, CASE WHEN r.benchmark_var > 0 THEN r.var / r.benchmark_var END AS var_ratio, r.active_var,
    r.es, r.benchmark_es, r.active_es, r.note, n.name AS issued_as
FROM history.current_names AS n
JOIN history.official_calculations AS c ON c.portfolio = n.name
JOIN history.benchmark_risks AS r USING (calculation_id);

COMMENT ON VIEW reporting.benchmark_risk IS
    'The official figures of a portfolio against its benchmark, which is taken to be as large as its net assets.';
COMMENT ON COLUMN reporting.benchmark_risk.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.benchmark_risk.model IS 'The official model.';
COMMENT ON COLUMN reporting.benchmark_risk.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.benchmark_risk.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.benchmark_risk.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.benchmark_risk.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.benchmark_risk.benchmark IS 'Its name, or that of its first positions.';
COMMENT ON COLUMN reporting.benchmark_risk.net_assets IS 'As stated, or else the value of the positions.';
COMMENT ON COLUMN reporting.benchmark_risk.var IS 'As in forecasts.';
COMMENT ON COLUMN reporting.benchmark_risk.benchmark_var IS 'The VaR of the benchmark, by the same model.';
COMMENT ON COLUMN reporting.benchmark_risk.var_ratio IS 'Var over benchmark_var.';
COMMENT ON COLUMN reporting.benchmark_risk.active_var IS
    'The VaR of the portfolio less the benchmark: how far it may fall behind.';
COMMENT ON COLUMN reporting.benchmark_risk.es IS 'As in forecasts.';
COMMENT ON COLUMN reporting.benchmark_risk.benchmark_es IS 'The same for expected shortfall.';
COMMENT ON COLUMN reporting.benchmark_risk.active_es IS 'The same for expected shortfall.';
COMMENT ON COLUMN reporting.benchmark_risk.note IS 'Why a figure is null or in doubt.';
COMMENT ON COLUMN reporting.benchmark_risk.issued_as IS 'The name that the portfolio had when the date was issued.';

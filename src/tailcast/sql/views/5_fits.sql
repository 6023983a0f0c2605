CREATE OR REPLACE VIEW reporting.fits AS
SELECT
    f.fit_id, f.as_of, f.kind,
    CASE WHEN f.kind = 'marginal' THEN f.assets[1] END AS asset,
    f.assets,
    s.settings ->> 'mean' AS mean, s.settings ->> 'volatility' AS volatility, s.settings ->> 'law' AS law,
    s.settings ->> 'dependence' AS dependence,
    f.parameters, f.log_likelihood, f.observations, f.estimator, f.status, f.note, s.settings, f.run_id
FROM history.fits AS f
LEFT JOIN history.settings AS s USING (settings_id);

COMMENT ON VIEW reporting.fits IS
    'Every fit that a forecast has used. One marginal serves all the portfolios and models that share its settings.';
COMMENT ON COLUMN reporting.fits.fit_id IS 'As listed in fit_ids of reporting.calculations.';
COMMENT ON COLUMN reporting.fits.as_of IS 'The last session of the window that was fitted.';
COMMENT ON COLUMN reporting.fits.kind IS
    'marginal (one asset), book (the P&L of a whole book per unit of gross exposure) or dependence (a set of assets).';
COMMENT ON COLUMN reporting.fits.asset IS 'The asset of a marginal.';
COMMENT ON COLUMN reporting.fits.assets IS
    'All the assets that the fit covers. Parameters that are numbered from 0 follow this order.';
COMMENT ON COLUMN reporting.fits.mean IS 'The mean part.';
COMMENT ON COLUMN reporting.fits.volatility IS 'The volatility part.';
COMMENT ON COLUMN reporting.fits.law IS 'The law of the standardised shocks.';
COMMENT ON COLUMN reporting.fits.dependence IS 'The dependence part. Null for a marginal or a book.';
COMMENT ON COLUMN reporting.fits.parameters IS 'The estimates, in the units of daily returns: 0.01 is one percent.';
COMMENT ON COLUMN reporting.fits.log_likelihood IS 'The log-likelihood at the estimates, where there is one.';
COMMENT ON COLUMN reporting.fits.observations IS 'The number of returns that were fitted.';
COMMENT ON COLUMN reporting.fits.estimator IS 'tailcast, or arch if the compiled estimator did not converge.';
COMMENT ON COLUMN reporting.fits.status IS 'ok, degraded (a fallback, or in doubt) or failed.';
COMMENT ON COLUMN reporting.fits.note IS 'Why the fit is degraded or failed, and any repair.';
COMMENT ON COLUMN reporting.fits.settings IS 'All the settings that the fit depends on.';
COMMENT ON COLUMN reporting.fits.run_id IS 'The run that first made this fit.';

CREATE OR REPLACE VIEW reporting.calculations AS
SELECT
    c.calculation_id, c.portfolio, c.model, c.as_of, c.run_id, r.code_version, s.settings, b.positions,
    c.fit_ids, c.series, c.window_start, c.load_id
FROM history.calculations AS c
LEFT JOIN history.runs AS r USING (run_id)
LEFT JOIN history.settings AS s USING (settings_id)
LEFT JOIN history.books AS b USING (book_id);

COMMENT ON VIEW reporting.calculations IS
    'What each forecast rested on: its code, settings, book, fits and prices.';
COMMENT ON COLUMN reporting.calculations.calculation_id IS 'As in reporting.forecasts.';
COMMENT ON COLUMN reporting.calculations.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.calculations.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.calculations.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.calculations.run_id IS 'The run that made the calculation.';
COMMENT ON COLUMN reporting.calculations.code_version IS 'The release of tailcast, and a digest of its source.';
COMMENT ON COLUMN reporting.calculations.settings IS 'All the settings of the model.';
COMMENT ON COLUMN reporting.calculations.positions IS 'The book as it was valued at the close of as_of.';
COMMENT ON COLUMN reporting.calculations.fit_ids IS 'The fits that were used: see reporting.fits.';
COMMENT ON COLUMN reporting.calculations.series IS 'The price series that were used.';
COMMENT ON COLUMN reporting.calculations.window_start IS 'The date of the oldest price that was used.';
COMMENT ON COLUMN reporting.calculations.load_id IS 'The prices as known then are reporting.prices_as_known(load_id).';

CREATE OR REPLACE VIEW reporting.stale_forecasts AS
SELECT
    c.portfolio, c.model, c.as_of, array_remove(array_agg(DISTINCT c.asset), NULL) AS assets, min(c.date) AS earliest_change
FROM (
    SELECT c.calculation_id, c.portfolio, c.model, c.as_of, p.asset, p.date
    FROM history.standing_calculations AS c
    JOIN history.price_changes AS change
        ON change.is_retroactive AND change.asset = ANY (c.series)
        AND change.load_id > c.load_id AND change.earliest <= c.as_of
    JOIN history.prices AS p
        ON (p.asset, p.load_id) = (change.asset, change.load_id) AND p.changes_returns
        AND p.date BETWEEN greatest(c.window_start, change.earliest) AND c.as_of
    UNION ALL
    -- A position follows an event for good. A closure matters within the window and, for the market, the horizon.
    SELECT c.calculation_id, c.portfolio, c.model, c.as_of, change.asset, change.date
    FROM history.event_changes AS change
    JOIN history.standing_calculations AS c
        ON c.as_of >= change.date - CASE WHEN change.asset IS NULL THEN 400 ELSE 0 END AND c.load_id < change.load_id
    WHERE change.is_retroactive AND c.load_id >= change.since_load AND coalesce(change.asset = ANY (c.series), true)
        AND (change.kind NOT IN ('closure', 'session') OR change.date >= c.window_start)
        AND (change.date <= c.as_of OR EXISTS (
            SELECT FROM history.forecasts AS f
            WHERE (f.portfolio, f.as_of, f.model) = (c.portfolio, c.as_of, c.model) AND f.target_date >= change.date
        ))
    UNION ALL
    SELECT calculation_id, portfolio, model, as_of, NULL, as_of FROM history.reopened_calculations
) AS c
WHERE NOT EXISTS (
    SELECT FROM history.calculations AS later
    WHERE (later.portfolio, later.as_of, later.model) = (c.portfolio, c.as_of, c.model)
        AND later.calculation_id > c.calculation_id
)
GROUP BY c.portfolio, c.model, c.as_of;

COMMENT ON VIEW reporting.stale_forecasts IS
    'Forecasts that rested on a price or an event which has since been corrected, added or withdrawn. tailcast recompute renews them.';
COMMENT ON COLUMN reporting.stale_forecasts.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.stale_forecasts.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.stale_forecasts.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.stale_forecasts.assets IS 'The assets whose prices or events changed. Empty for a closure of the market.';
COMMENT ON COLUMN reporting.stale_forecasts.earliest_change IS
    'The date of the earliest changed price or event that the forecast rested on.';

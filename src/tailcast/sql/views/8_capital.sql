CREATE OR REPLACE VIEW reporting.capital AS
SELECT
    f.portfolio, f.model, f.as_of, f.currency, factor.multiplier, recent.days,
    recent.var, recent.var_mean, charge.var AS var_capital,
    recent.stressed_var, recent.stressed_var_mean, charge.stressed_var AS stressed_var_capital,
    charge.var + charge.stressed_var AS capital, recent.note, f.issued_as
FROM reporting.official_forecasts AS f
CROSS JOIN LATERAL (
    SELECT 3 + coalesce((
        SELECT s.basel_plus_factor FROM reporting.official_summary AS s
        WHERE (s.portfolio, s.side, s.confidence, s.horizon) = (f.portfolio, 'long', 0.99, 1) AND s.as_of < f.as_of
        ORDER BY s.as_of DESC LIMIT 1
    ), 0) AS multiplier
) AS factor
CROSS JOIN LATERAL (
    SELECT
        count(day.var)::integer AS days,
        max(day.var) FILTER (WHERE day.as_of = f.as_of) AS var, avg(day.var) AS var_mean,
        max(day.stressed_var) FILTER (WHERE day.as_of = f.as_of) AS stressed_var, avg(day.stressed_var) AS stressed_var_mean,
        max(day.note) FILTER (WHERE day.as_of = f.as_of) AS note
    FROM (
        SELECT
            d.as_of, k.note,
            coalesce((
                SELECT t.var FROM reporting.forecasts AS t
                WHERE (t.portfolio, t.as_of, t.model, t.side, t.confidence, t.horizon)
                    = (d.issued_as, d.as_of, d.model, 'long', 0.99, 10)
            ), k.var, d.var * sqrt(10)) AS var,
            CASE WHEN k.calculation_id IS NOT NULL THEN k.stressed_var ELSE (
                SELECT s.var * sqrt(10) FROM reporting.stressed_var AS s
                WHERE (s.portfolio, s.as_of, s.side, s.confidence, s.horizon) = (d.issued_as, d.as_of, 'long', 0.99, 1)
            ) END AS stressed_var
        FROM (
            SELECT issued_as, as_of, model, var FROM reporting.official_forecasts
            WHERE (portfolio, side, confidence, horizon, currency) = (f.portfolio, 'long', 0.99, 1, f.currency)
                AND as_of BETWEEN f.as_of - 100 AND f.as_of
            ORDER BY as_of DESC LIMIT 60
        ) AS d
        -- The root of 10 stands in where there are no ten-day figures: in what release 0.1.0 stored.
        LEFT JOIN history.capital_figures AS k ON k.calculation_id = (
            SELECT max(c.calculation_id) FROM history.calculations AS c
            WHERE (c.portfolio, c.as_of, c.model, c.official_model) = (d.issued_as, d.as_of, d.model, d.model)
        )
    ) AS day
) AS recent
CROSS JOIN LATERAL (
    -- greatest() passes over a null, but without today's figure there is no charge. A bill's VaR may be negative.
    SELECT
        CASE WHEN recent.var IS NOT NULL THEN greatest(recent.var, factor.multiplier * recent.var_mean, 0) END AS var,
        CASE WHEN recent.stressed_var IS NOT NULL
            THEN greatest(recent.stressed_var, factor.multiplier * recent.stressed_var_mean, 0) END AS stressed_var
) AS charge
WHERE (f.side, f.confidence, f.horizon) = ('long', 0.99, 1);

COMMENT ON VIEW reporting.capital IS
    'Market-risk capital under Basel 2.5, for portfolios whose official model is run at 99% on the long side.';
COMMENT ON COLUMN reporting.capital.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.capital.model IS 'The official model.';
COMMENT ON COLUMN reporting.capital.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.capital.currency IS 'The currency of the amounts.';
COMMENT ON COLUMN reporting.capital.multiplier IS
    '3 plus the Basel factor of the official record as it was known then. Just 3 until there are 250 outcomes.';
COMMENT ON COLUMN reporting.capital.days IS
    'How many forecasts the means are over: 60, unless there are fewer in this currency in the last 100 days.';
COMMENT ON COLUMN reporting.capital.var IS
    'The 10-day 99% VaR of the official model, whether or not that horizon is among the forecasts.';
COMMENT ON COLUMN reporting.capital.var_mean IS 'Its mean over the last 60 sessions.';
COMMENT ON COLUMN reporting.capital.var_capital IS 'The larger of var and multiplier times var_mean.';
COMMENT ON COLUMN reporting.capital.stressed_var IS 'The 10-day 99% stressed VaR.';
COMMENT ON COLUMN reporting.capital.stressed_var_mean IS 'Its mean over the last 60 sessions.';
COMMENT ON COLUMN reporting.capital.stressed_var_capital IS
    'The larger of stressed_var and multiplier times stressed_var_mean.';
COMMENT ON COLUMN reporting.capital.capital IS 'The sum of the two charges.';
COMMENT ON COLUMN reporting.capital.note IS 'Why the var or the stressed_var of this date is in doubt.';
COMMENT ON COLUMN reporting.capital.issued_as IS 'The name that the portfolio had when the date was issued.';

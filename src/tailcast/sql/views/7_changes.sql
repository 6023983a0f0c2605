CREATE OR REPLACE VIEW reporting.position_losses AS
SELECT
    c.portfolio, c.as_of, l.horizon, l.target_date, p.holding ->> 'name' AS position, p.holding ->> 'asset' AS asset,
    (p.holding ->> 'value')::float8 AS value, coalesce(l.loss[p.place], known.zero) AS loss,
    coalesce(l.from_equity[p.place], known.zero) AS from_equity,
    coalesce(l.from_fx[p.place], known.zero) AS from_fx,
    coalesce(l.from_rate[p.place], known.zero) AS from_rate,
    coalesce(l.from_spread[p.place], known.zero) AS from_spread,
    coalesce(l.from_commodity[p.place], known.zero) AS from_commodity,
    coalesce(l.from_volatility[p.place], known.zero) AS from_volatility,
    coalesce(l.from_time[p.place], known.zero) AS from_time,
    coalesce(l.from_cash[p.place], known.zero) AS from_cash,
    coalesce(p.holding -> 'tags', '{}') AS tags, l.note
FROM history.official_calculations AS c
JOIN history.position_losses AS l USING (portfolio, as_of, book_id)
JOIN history.books AS b USING (book_id)
CROSS JOIN jsonb_array_elements(b.positions) WITH ORDINALITY AS p (holding, place)
CROSS JOIN LATERAL (SELECT CASE WHEN l.note IS NULL THEN 0::float8 END AS zero) AS known
WHERE NOT EXISTS (
    SELECT FROM history.position_losses AS later
    WHERE (later.portfolio, later.as_of, later.horizon, later.book_id, later.revision)
        = (l.portfolio, l.as_of, l.horizon, l.book_id, l.revision + 1)
) AND EXISTS (
    SELECT FROM reporting.backtest_days AS d
    WHERE (d.portfolio, d.as_of, d.model, d.horizon, d.target_date) = (c.portfolio, c.as_of, c.model, l.horizon, l.target_date)
);

COMMENT ON VIEW reporting.position_losses IS
    'Why a book lost what it did. The parts add up to the loss of a position, and those to the official long loss in backtest_days.';
COMMENT ON COLUMN reporting.position_losses.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.position_losses.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.position_losses.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.position_losses.target_date IS 'The session that lies horizon sessions after as_of.';
COMMENT ON COLUMN reporting.position_losses.position IS
    'The name of the position. In a sum of portfolios it starts with the name of the desk.';
COMMENT ON COLUMN reporting.position_losses.asset IS
    'The asset, or what a derivative is on. Null for cash, bonds and swaps.';
COMMENT ON COLUMN reporting.position_losses.value IS 'The value of the position at the close of as_of.';
COMMENT ON COLUMN reporting.position_losses.loss IS
    'Hypothetical P&L of the position as held, positive for a loss. Null for all positions if it cannot be had for one.';
COMMENT ON COLUMN reporting.position_losses.from_equity IS
    'The part from the prices of stocks, funds and indices, as traded.';
COMMENT ON COLUMN reporting.position_losses.from_fx IS 'The part from exchange rates.';
COMMENT ON COLUMN reporting.position_losses.from_rate IS 'The part from curves and rates.';
COMMENT ON COLUMN reporting.position_losses.from_spread IS
    'The part from credit spreads, and from what the price of a bond did beyond its curve.';
COMMENT ON COLUMN reporting.position_losses.from_commodity IS 'The part from the prices of commodities.';
COMMENT ON COLUMN reporting.position_losses.from_volatility IS 'The part from implied volatilities.';
COMMENT ON COLUMN reporting.position_losses.from_time IS
    'The fall in its value had nothing moved: decay, less carry, and the drop as interest is paid.';
COMMENT ON COLUMN reporting.position_losses.from_cash IS 'Dividends and interest. It is negative for cash received.';
COMMENT ON COLUMN reporting.position_losses.tags IS 'Its tags, with those of its asset: tags ->> ''sector''.';
COMMENT ON COLUMN reporting.position_losses.note IS 'Why the loss is null.';

CREATE OR REPLACE VIEW reporting.var_changes AS
SELECT
    c.portfolio, c.model, v.side, v.confidence, v.horizon, c.as_of,
    v.var_before, v.from_trades, v.from_market, v.from_volatility, v.from_correlation, v.from_model, v.from_time,
    v.from_corrections, v.from_simulation, v.var,
    before.as_of AS as_of_before, before.model AS model_before, c.is_official, v.note
FROM history.current_calculations AS c
JOIN history.var_changes AS v USING (calculation_id)
JOIN history.current_calculations AS before ON before.calculation_id = v.before_id
WHERE NOT EXISTS (
    SELECT FROM history.var_changes AS later
    WHERE (later.calculation_id, later.side, later.confidence, later.horizon, later.revision)
        = (v.calculation_id, v.side, v.confidence, v.horizon, v.revision + 1)
);

COMMENT ON VIEW reporting.var_changes IS
    'Why VaR moved: var_before and the parts add up to var. A forecast with none in the 45 days before it has no row.';
COMMENT ON COLUMN reporting.var_changes.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.var_changes.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.var_changes.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.var_changes.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.var_changes.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.var_changes.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.var_changes.var_before IS
    'The last figure of this model or, for the official one, the last official figure.';
COMMENT ON COLUMN reporting.var_changes.from_trades IS
    'Var, less what it would be with the earlier positions. A split, an expiry or a new mark is no trade.';
COMMENT ON COLUMN reporting.var_changes.from_market IS
    'From the new prices, rates and marks of the earlier positions.';
COMMENT ON COLUMN reporting.var_changes.from_volatility IS 'From the new volatility, mean and tails of each factor.';
COMMENT ON COLUMN reporting.var_changes.from_correlation IS 'From the way that the factors now move together.';
COMMENT ON COLUMN reporting.var_changes.from_model IS
    'From a change of model, of its settings, of the winner of a champion, or of currency.';
COMMENT ON COLUMN reporting.var_changes.from_time IS
    'From positions growing older or rolling, and from the days to the target date, as over a weekend.';
COMMENT ON COLUMN reporting.var_changes.from_corrections IS
    'From prices, events, settings of assets or code that have changed since either figure was made.';
COMMENT ON COLUMN reporting.var_changes.from_simulation IS
    'The steps that the scenarios cannot tell from zero, and a change of seed or of their number.';
COMMENT ON COLUMN reporting.var_changes.var IS 'As in forecasts.';
COMMENT ON COLUMN reporting.var_changes.as_of_before IS 'The date of var_before.';
COMMENT ON COLUMN reporting.var_changes.model_before IS 'The model of var_before.';
COMMENT ON COLUMN reporting.var_changes.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.var_changes.note IS 'Why the parts are null or in doubt.';

CREATE OR REPLACE VIEW reporting.exposures AS
SELECT
    c.portfolio, c.as_of, p.holding ->> 'name' AS position, x.factor,
    x.value, x.delta, x.gamma, x.vega, x.theta, x.pv01, x.convexity, x.units,
    x.factor_class, x.curve, x.tenor, x.years, p.holding ->> 'asset' AS asset, coalesce(p.holding -> 'tags', '{}') AS tags
FROM history.official_calculations AS c
JOIN history.exposures AS e USING (calculation_id)
JOIN history.books AS b USING (book_id)
CROSS JOIN LATERAL (
    SELECT array_agg(holding - ARRAY['given', 'curve', 'bond', 'swap', 'option', 'forward'] ORDER BY place)
    FROM jsonb_array_elements(b.positions) WITH ORDINALITY AS own (holding, place)
    OFFSET 0
) AS book (holdings)
CROSS JOIN unnest(
    e.place, e.factor, e.factor_class, e.curve, e.tenor, e.years,
    e.value, e.delta, e.units, e.gamma, e.vega, e.theta, e.pv01, e.convexity
) AS x (place, factor, factor_class, curve, tenor, years, value, delta, units, gamma, vega, theta, pv01, convexity)
CROSS JOIN LATERAL (SELECT book.holdings[x.place] AS holding) AS p;

COMMENT ON VIEW reporting.exposures IS
    'The sensitivities of each position of the book as held, by factor. Each is a gain, and null where it does not apply. Sum pv01 by curve or by class: a bond has one to its curve and one to its spread.';
COMMENT ON COLUMN reporting.exposures.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.exposures.as_of IS 'The close at which the book is taken.';
COMMENT ON COLUMN reporting.exposures.position IS
    'The name of the position. In a sum of portfolios it starts with the name of the desk.';
COMMENT ON COLUMN reporting.exposures.factor IS 'The series. Null for cash in the currency of the portfolio.';
COMMENT ON COLUMN reporting.exposures.value IS
    'The value of the position. It stands only in the row of its first factor.';
COMMENT ON COLUMN reporting.exposures.delta IS
    'For a price or an exchange rate, in money: a rise of the quote by 1% makes a hundredth of it.';
COMMENT ON COLUMN reporting.exposures.gamma IS
    'In money: a relative move x of the quote makes delta * x + gamma * x^2 / 2.';
COMMENT ON COLUMN reporting.exposures.vega IS
    'The gain as the volatility rises by one point. It stands with the series of implied volatility, or else with the asset.';
COMMENT ON COLUMN reporting.exposures.theta IS
    'The gain over one calendar day in which nothing moves. It stands with value.';
COMMENT ON COLUMN reporting.exposures.pv01 IS
    'The gain as this tenor or spread is quoted one basis point higher. It is negative for a bond that is held.';
COMMENT ON COLUMN reporting.exposures.convexity IS
    'The change in pv01 as the whole curve, or the spread, rises by one basis point.';
COMMENT ON COLUMN reporting.exposures.units IS
    'The gain as the quote rises by one. For a stock in the currency of the portfolio, its equivalent in shares.';
COMMENT ON COLUMN reporting.exposures.factor_class IS 'equity, fx, rate, spread, commodity or volatility.';
COMMENT ON COLUMN reporting.exposures.curve IS 'The curve that the factor is a tenor of.';
COMMENT ON COLUMN reporting.exposures.tenor IS 'That tenor, as the settings write it.';
COMMENT ON COLUMN reporting.exposures.years IS 'That tenor in years, to sort by.';
COMMENT ON COLUMN reporting.exposures.asset IS
    'The asset, or what a derivative is on. Null for cash, bonds and swaps.';
COMMENT ON COLUMN reporting.exposures.tags IS 'Its tags, with those of its asset: tags ->> ''sector''.';

CREATE OR REPLACE VIEW reporting.risk_by_tag AS
SELECT
    c.portfolio, c.model, k.side, k.confidence, k.horizon, c.as_of, g.tag, g.name AS tag_value, coalesce(g.value, 0) AS value,
    g.component_var, g.component_es, g.standalone_var, g.standalone_es, c.is_official, g.note
FROM history.current_calculations AS c
JOIN history.breakdowns AS k USING (calculation_id)
CROSS JOIN unnest(k.tag, k.name, k.value, k.component_var, k.component_es, k.standalone_var, k.standalone_es, k.note)
    AS g (tag, name, value, component_var, component_es, standalone_var, standalone_es, note)
WHERE g.tag IS NOT NULL;

COMMENT ON VIEW reporting.risk_by_tag IS
    'VaR and expected shortfall of the positions that have each value of each tag.';
COMMENT ON COLUMN reporting.risk_by_tag.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.risk_by_tag.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.risk_by_tag.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.risk_by_tag.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.risk_by_tag.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.risk_by_tag.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.risk_by_tag.tag IS 'Such as sector.';
COMMENT ON COLUMN reporting.risk_by_tag.tag_value IS
    'Such as energy, or untagged for the positions that lack the tag.';
COMMENT ON COLUMN reporting.risk_by_tag.value IS 'The value of those positions, with the sign of the side.';
COMMENT ON COLUMN reporting.risk_by_tag.component_var IS
    'The sum of their components. Over one tag, these add up to the VaR.';
COMMENT ON COLUMN reporting.risk_by_tag.component_es IS 'The same for expected shortfall.';
COMMENT ON COLUMN reporting.risk_by_tag.standalone_var IS 'Their VaR, were they the whole book.';
COMMENT ON COLUMN reporting.risk_by_tag.standalone_es IS 'Their expected shortfall then.';
COMMENT ON COLUMN reporting.risk_by_tag.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.risk_by_tag.note IS 'Why a figure is null or in doubt.';

CREATE OR REPLACE VIEW reporting.risk_by_class AS
SELECT
    c.portfolio, c.model, k.side, k.confidence, k.horizon, c.as_of, g.name AS factor_class,
    g.component_var, g.component_es, g.standalone_var, g.standalone_es, c.is_official, g.note
FROM history.current_calculations AS c
JOIN history.breakdowns AS k USING (calculation_id)
CROSS JOIN unnest(k.tag, k.name, k.value, k.component_var, k.component_es, k.standalone_var, k.standalone_es, k.note)
    AS g (tag, name, value, component_var, component_es, standalone_var, standalone_es, note)
WHERE g.tag IS NULL AND g.name IS NOT NULL;

COMMENT ON VIEW reporting.risk_by_class IS
    'VaR and expected shortfall by class of factor.';
COMMENT ON COLUMN reporting.risk_by_class.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.risk_by_class.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.risk_by_class.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.risk_by_class.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.risk_by_class.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.risk_by_class.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.risk_by_class.factor_class IS
    'equity, fx, rate, spread, commodity or volatility; or time, for decay and carry.';
COMMENT ON COLUMN reporting.risk_by_class.component_var IS 'Its share of the VaR. The shares add up to the VaR.';
COMMENT ON COLUMN reporting.risk_by_class.component_es IS 'Its share of the expected shortfall.';
COMMENT ON COLUMN reporting.risk_by_class.standalone_var IS
    'The VaR if only this class moves, without the part of time. Null for time.';
COMMENT ON COLUMN reporting.risk_by_class.standalone_es IS 'The expected shortfall then.';
COMMENT ON COLUMN reporting.risk_by_class.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.risk_by_class.note IS 'Why a figure is null or in doubt.';

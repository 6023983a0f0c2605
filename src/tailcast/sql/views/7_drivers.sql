CREATE OR REPLACE VIEW reporting.contributions AS
SELECT
    c.portfolio, c.model, k.side, k.confidence, k.horizon, c.as_of,
    p.holding ->> 'name' AS position, p.holding ->> 'asset' AS asset,
    (p.holding ->> 'value')::float8 * CASE k.side WHEN 'long' THEN 1 ELSE -1 END AS value,
    k.var[p.place] AS component_var, k.es[p.place] AS component_es, k.incremental_var[p.place] AS incremental_var,
    c.is_official, coalesce(p.holding -> 'tags', '{}') AS tags
FROM history.current_calculations AS c
JOIN history.contributions AS k USING (calculation_id)
JOIN history.books AS b USING (book_id)
CROSS JOIN jsonb_array_elements(b.positions) WITH ORDINALITY AS p (holding, place);

COMMENT ON VIEW reporting.contributions IS
    'What each position adds to each forecast.';
COMMENT ON COLUMN reporting.contributions.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.contributions.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.contributions.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.contributions.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.contributions.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.contributions.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.contributions.position IS
    'The name of the position. In a sum of portfolios it starts with the name of the desk.';
COMMENT ON COLUMN reporting.contributions.asset IS 'The asset, or what a derivative is on. Null for cash, bonds and swaps.';
COMMENT ON COLUMN reporting.contributions.value IS 'The value of the position, with the sign of the side.';
COMMENT ON COLUMN reporting.contributions.component_var IS
    'Its share of the VaR. The shares add up to the VaR, and that of a hedge is negative.';
COMMENT ON COLUMN reporting.contributions.component_es IS
    'Its share of the expected shortfall. The shares add up to it.';
COMMENT ON COLUMN reporting.contributions.incremental_var IS 'The VaR with the position, less the VaR without it.';
COMMENT ON COLUMN reporting.contributions.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';
COMMENT ON COLUMN reporting.contributions.tags IS 'Its tags, with those of its asset: tags ->> ''sector''.';

CREATE OR REPLACE VIEW reporting.stress_results AS
SELECT
    c.portfolio, c.as_of, s.scenario,
    p.holding ->> 'name' AS position, p.holding ->> 'asset' AS asset, (p.holding ->> 'value')::float8 AS value,
    s.losses[p.place] AS loss, s.note, coalesce(p.holding -> 'tags', '{}') AS tags
FROM history.official_calculations AS c
JOIN history.stress_results AS s USING (calculation_id)
JOIN history.books AS b USING (book_id)
CROSS JOIN jsonb_array_elements(b.positions) WITH ORDINALITY AS p (holding, place);

COMMENT ON VIEW reporting.stress_results IS
    'The loss of each position of the book as held, under each stress scenario of the settings.';
COMMENT ON COLUMN reporting.stress_results.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.stress_results.as_of IS 'The close at which the book is taken.';
COMMENT ON COLUMN reporting.stress_results.scenario IS 'The name of the scenario.';
COMMENT ON COLUMN reporting.stress_results.position IS
    'The name of the position. In a sum of portfolios it starts with the name of the desk.';
COMMENT ON COLUMN reporting.stress_results.asset IS 'The asset, or what a derivative is on. Null for cash, bonds and swaps.';
COMMENT ON COLUMN reporting.stress_results.value IS 'The value of the position.';
COMMENT ON COLUMN reporting.stress_results.loss IS
    'The hypothetical loss by full revaluation, with no time passing. Null for all positions if it cannot be had for one.';
COMMENT ON COLUMN reporting.stress_results.note IS 'Why the loss is null, or what it leaves out or borrows.';
COMMENT ON COLUMN reporting.stress_results.tags IS 'Its tags, with those of its asset: tags ->> ''sector''.';

CREATE OR REPLACE VIEW reporting.stressed_var AS
SELECT c.portfolio, s.side, s.confidence, s.horizon, c.as_of, s.var, s.es, s.period_start, s.period_end, s.note
FROM history.official_calculations AS c
JOIN history.stressed_risks AS s USING (calculation_id);

COMMENT ON VIEW reporting.stressed_var IS
    'VaR and expected shortfall of the book over its worst 250 sessions up to as_of.';
COMMENT ON COLUMN reporting.stressed_var.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.stressed_var.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.stressed_var.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.stressed_var.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.stressed_var.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.stressed_var.var IS
    'The highest VaR that any 250 moves in a row give, each over horizon sessions. Positive for a loss.';
COMMENT ON COLUMN reporting.stressed_var.es IS 'The expected shortfall over the same sessions.';
COMMENT ON COLUMN reporting.stressed_var.period_start IS 'The first of those sessions.';
COMMENT ON COLUMN reporting.stressed_var.period_end IS 'The last of them.';
COMMENT ON COLUMN reporting.stressed_var.note IS 'Why the figures are null or in doubt.';

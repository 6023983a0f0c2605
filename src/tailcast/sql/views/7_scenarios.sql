CREATE OR REPLACE VIEW reporting.worst_scenarios AS
SELECT
    c.portfolio, c.model, d.side, d.horizon, c.as_of, rank,
    (SELECT sum(loss) FROM unnest(d.losses[rank:rank]) AS loss) AS loss,
    d.one_in[rank] AS one_in, d.dates[rank] AS date, d.source, c.is_official
FROM history.current_calculations AS c
JOIN history.bad_days AS d USING (calculation_id)
CROSS JOIN generate_subscripts(d.one_in, 1) AS rank;

COMMENT ON VIEW reporting.worst_scenarios IS
    'What a bad day looks like: five of the worst scenarios of each forecast. Simulated ones are as rare as the five worst days of a window.';
COMMENT ON COLUMN reporting.worst_scenarios.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.worst_scenarios.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.worst_scenarios.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.worst_scenarios.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.worst_scenarios.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.worst_scenarios.rank IS '1 for the worst.';
COMMENT ON COLUMN reporting.worst_scenarios.loss IS 'The loss of the book.';
COMMENT ON COLUMN reporting.worst_scenarios.one_in IS 'One of so many scenarios is at least as bad.';
COMMENT ON COLUMN reporting.worst_scenarios.date IS 'The past session whose moves it has. Null if it is simulated.';
COMMENT ON COLUMN reporting.worst_scenarios.source IS
    'history; scaled history, for past moves at the volatility of today or stretched to the horizon; or simulation.';
COMMENT ON COLUMN reporting.worst_scenarios.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';

CREATE OR REPLACE VIEW reporting.worst_scenario_moves AS
SELECT
    c.portfolio, c.model, d.side, d.horizon, c.as_of, rank,
    f.factor, d.moves[rank][f.place] AS move, f.is_absolute, d.dates[rank] AS date, c.is_official
FROM history.current_calculations AS c
JOIN history.bad_days AS d USING (calculation_id)
CROSS JOIN generate_subscripts(d.one_in, 1) AS rank
CROSS JOIN unnest(d.factors, d.are_absolute) WITH ORDINALITY AS f (factor, is_absolute, place);

COMMENT ON VIEW reporting.worst_scenario_moves IS
    'The move of each factor in each of the worst scenarios.';
COMMENT ON COLUMN reporting.worst_scenario_moves.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.worst_scenario_moves.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.worst_scenario_moves.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.worst_scenario_moves.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.worst_scenario_moves.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.worst_scenario_moves.rank IS '1 for the worst.';
COMMENT ON COLUMN reporting.worst_scenario_moves.factor IS 'The series. One that is held still has no row.';
COMMENT ON COLUMN reporting.worst_scenario_moves.move IS
    'As a share of its quote, so that -0.2 is a fall by a fifth, or in the units of its quotes if it is_absolute.';
COMMENT ON COLUMN reporting.worst_scenario_moves.is_absolute IS 'Whether the factor moves by differences.';
COMMENT ON COLUMN reporting.worst_scenario_moves.date IS 'As in worst_scenarios.';
COMMENT ON COLUMN reporting.worst_scenario_moves.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';

CREATE OR REPLACE VIEW reporting.worst_scenario_losses AS
SELECT
    c.portfolio, c.model, d.side, d.horizon, c.as_of, rank, p.holding ->> 'name' AS position, p.holding ->> 'asset' AS asset,
    d.losses[rank][p.place] AS loss, coalesce(p.holding -> 'tags', '{}') AS tags, d.dates[rank] AS date, c.is_official
FROM history.current_calculations AS c
JOIN history.bad_days AS d USING (calculation_id)
CROSS JOIN generate_subscripts(d.one_in, 1) AS rank
JOIN history.books AS b USING (book_id)
CROSS JOIN jsonb_array_elements(b.positions) WITH ORDINALITY AS p (holding, place);

COMMENT ON VIEW reporting.worst_scenario_losses IS
    'The loss of each position in each of the worst scenarios.';
COMMENT ON COLUMN reporting.worst_scenario_losses.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.worst_scenario_losses.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.worst_scenario_losses.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.worst_scenario_losses.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.worst_scenario_losses.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.worst_scenario_losses.rank IS '1 for the worst.';
COMMENT ON COLUMN reporting.worst_scenario_losses.position IS
    'The name of the position. In a sum of portfolios it starts with the name of the desk.';
COMMENT ON COLUMN reporting.worst_scenario_losses.asset IS
    'The asset, or what a derivative is on. Null for cash, bonds and swaps.';
COMMENT ON COLUMN reporting.worst_scenario_losses.loss IS 'These add up to the loss in worst_scenarios.';
COMMENT ON COLUMN reporting.worst_scenario_losses.tags IS 'Its tags, with those of its asset: tags ->> ''sector''.';
COMMENT ON COLUMN reporting.worst_scenario_losses.date IS 'As in worst_scenarios.';
COMMENT ON COLUMN reporting.worst_scenario_losses.is_official IS
    'Whether this is the model that was issued for that date, or that it was restated to.';

CREATE OR REPLACE VIEW reporting.stress_moves AS
SELECT c.portfolio, c.as_of, s.scenario, f.factor, f.move, f.is_absolute, f.is_shocked
FROM history.official_calculations AS c
JOIN history.stress_results AS s USING (calculation_id)
CROSS JOIN unnest(s.factors, s.moves, s.are_absolute, s.are_shocked) AS f (factor, move, is_absolute, is_shocked);

COMMENT ON VIEW reporting.stress_moves IS
    'The move of each factor in a stress whose others follow.';
COMMENT ON COLUMN reporting.stress_moves.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.stress_moves.as_of IS 'The close at which the book is taken.';
COMMENT ON COLUMN reporting.stress_moves.scenario IS 'The name of the scenario.';
COMMENT ON COLUMN reporting.stress_moves.factor IS 'The series.';
COMMENT ON COLUMN reporting.stress_moves.move IS
    'As a share of its quote, so that -0.2 is a fall by a fifth, or in the units of its quotes if it is_absolute.';
COMMENT ON COLUMN reporting.stress_moves.is_absolute IS 'Whether the factor moves by differences.';
COMMENT ON COLUMN reporting.stress_moves.is_shocked IS
    'Whether the scenario states the move. If not, it follows those that it does.';

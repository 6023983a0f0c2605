CREATE OR REPLACE VIEW reporting.model_rankings AS
SELECT
    r.portfolio, r.model, r.side, r.confidence, r.horizon, r.as_of, r.rank, r.passes, r.observations, r.exceptions,
    r.kupiec_p, r.christoffersen_p, r.mean_loss, r.spa_p_lower, r.spa_p_consistent, r.spa_p_upper, r.mcs_p, r.is_in_mcs, r.note
FROM history.rankings AS r
WHERE NOT EXISTS (
    SELECT FROM history.rankings AS later
    WHERE (later.portfolio, later.side, later.confidence, later.horizon) = (r.portfolio, r.side, r.confidence, r.horizon)
        AND later.scoring_id > r.scoring_id
);

COMMENT ON VIEW reporting.model_rankings IS
    'The two-stage choice among the models of each portfolio, over the latest 250 outcomes. For any other period, use tailcast compare.';
COMMENT ON COLUMN reporting.model_rankings.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN reporting.model_rankings.model IS 'The name of the model.';
COMMENT ON COLUMN reporting.model_rankings.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.model_rankings.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.model_rankings.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.model_rankings.as_of IS 'The as-of date of the last forecast that is counted.';
COMMENT ON COLUMN reporting.model_rankings.rank IS
    '1 is the choice. Models that pass come first, by their mean loss. Null for one with too few outcomes.';
COMMENT ON COLUMN reporting.model_rankings.passes IS 'Whether both coverage tests are passed at the 5% level.';
COMMENT ON COLUMN reporting.model_rankings.observations IS 'The days on which all the ranked models have an outcome.';
COMMENT ON COLUMN reporting.model_rankings.exceptions IS 'The days among them with loss > var.';
COMMENT ON COLUMN reporting.model_rankings.kupiec_p IS
    'The p-value of Kupiec''s test that exceptions come at the right rate.';
COMMENT ON COLUMN reporting.model_rankings.christoffersen_p IS
    'The p-value of Christoffersen''s test of conditional coverage: the right rate, and no clusters.';
COMMENT ON COLUMN reporting.model_rankings.mean_loss IS 'The mean quantile loss.';
COMMENT ON COLUMN reporting.model_rankings.spa_p_lower IS 'The lower bound of spa_p_consistent.';
COMMENT ON COLUMN reporting.model_rankings.spa_p_consistent IS
    'The p-value of Hansen''s test that no other model which passes is better. Null unless two pass.';
COMMENT ON COLUMN reporting.model_rankings.spa_p_upper IS 'The upper bound of spa_p_consistent.';
COMMENT ON COLUMN reporting.model_rankings.mcs_p IS 'The p-value of the model confidence set, among those that pass.';
COMMENT ON COLUMN reporting.model_rankings.is_in_mcs IS 'Whether it is in the 95% model confidence set.';
COMMENT ON COLUMN reporting.model_rankings.note IS 'Why it is not ranked, or that no model passes.';

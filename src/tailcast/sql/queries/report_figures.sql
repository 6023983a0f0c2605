-- Each live portfolio's latest official figures. One that was not run for the date shows with the date that it was.
SELECT
    f.*, before.as_of AS as_of_before, before.model AS model_before, before.currency AS currency_before,
    CASE WHEN before.currency = f.currency THEN before.var END AS var_before,
    CASE WHEN before.currency = f.currency THEN f.var - before.var END AS var_change,
    CASE WHEN before.currency = f.currency THEN f.es - before.es END AS es_change,
    s.zone, s.exceptions, s.observations, s.missing,
    day.loss, day.var AS var_of_loss, day.currency AS currency_of_loss, day.is_missing AS is_outcome_missing
FROM reporting.portfolio_names AS n
CROSS JOIN LATERAL (
    -- The whole history is searched only for one that has long been silent.
    SELECT coalesce(
        (
            SELECT as_of FROM reporting.official_forecasts
            WHERE portfolio = n.name AND as_of BETWEEN CAST(:as_of AS date) - 7 AND :as_of
            ORDER BY as_of DESC LIMIT 1
        ),
        (SELECT max(as_of) FROM reporting.official_forecasts WHERE portfolio = n.name AND as_of <= :as_of)
    ) AS as_of
    OFFSET 0
) AS latest
CROSS JOIN LATERAL (
    SELECT * FROM reporting.official_forecasts WHERE (portfolio, as_of) = (n.name, latest.as_of) OFFSET 0
) AS f
LEFT JOIN LATERAL (
    -- As far back as the bridge of var_changes goes.
    SELECT as_of, model, var, es, currency FROM reporting.official_forecasts
    WHERE (portfolio, side, confidence, horizon) = (f.portfolio, f.side, f.confidence, f.horizon)
        AND as_of BETWEEN f.as_of - 45 AND f.as_of - 1 AND var IS NOT NULL
    ORDER BY as_of DESC LIMIT 1
) AS before ON true
LEFT JOIN LATERAL (
    SELECT zone, exceptions, observations, missing FROM reporting.official_summary
    WHERE (portfolio, side, confidence, horizon) = (f.portfolio, f.side, f.confidence, f.horizon)
        AND as_of < :as_of AND target_date <= :as_of
    ORDER BY as_of DESC LIMIT 1
) AS s ON true
LEFT JOIN LATERAL (
    SELECT loss, var, currency, is_missing FROM reporting.official_days
    WHERE (portfolio, side, confidence, horizon) = (f.portfolio, f.side, f.confidence, f.horizon)
        AND as_of BETWEEN CAST(:as_of AS date) - 30 - 2 * f.horizon AND :as_of AND target_date = :as_of
    ORDER BY as_of DESC LIMIT 1
) AS day ON true
WHERE n.is_current AND coalesce(n.name = ANY (CAST(:portfolios AS text[])), true)
    AND CASE WHEN :is_dated THEN latest.as_of = :as_of OR 'retired' IS DISTINCT FROM (
        SELECT status FROM reporting.portfolio_names
        WHERE name = n.name AND coalesce(since <= :as_of, true) ORDER BY entry_id DESC LIMIT 1
    ) ELSE n.status = 'live' END
ORDER BY f.portfolio, f.side, f.horizon, f.confidence DESC

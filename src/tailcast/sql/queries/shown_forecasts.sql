SELECT
    portfolio, model || CASE WHEN is_official THEN '*' ELSE '' END AS model, side, confidence, target_date,
    var, es, currency, status, note
FROM reporting.forecasts AS f
WHERE as_of = :as_of
    AND portfolio = ANY (ARRAY(
        SELECT name FROM history.current_names WHERE coalesce(portfolio = ANY (CAST(:portfolios AS text[])), true)
    ))
    AND coalesce(f.model = ANY (CAST(:models AS text[])), true)
ORDER BY portfolio, NOT is_official, f.model, side, horizon, confidence

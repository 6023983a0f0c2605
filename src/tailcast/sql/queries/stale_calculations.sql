-- All that it takes to do each stale calculation again as it was asked for then. With days, only those of them that a
-- closure had withdrawn.
SELECT DISTINCT ON (c.portfolio, c.as_of, c.model)
    n.portfolio AS record, c.portfolio, c.as_of, c.model, coalesce(m.model, c.official_model) AS official_model,
    s.settings, b.positions, (SELECT settings FROM history.settings WHERE settings_id = c.mandate_id) AS mandate, f.*
FROM (
    SELECT portfolio, as_of, model FROM reporting.stale_forecasts WHERE CAST(:days AS date[]) IS NULL
    UNION ALL
    SELECT portfolio, as_of, model FROM history.reopened_calculations WHERE as_of = ANY (CAST(:days AS date[]))
) AS stale
JOIN history.calculations AS c USING (portfolio, as_of, model)
LEFT JOIN history.current_official_models AS m USING (portfolio, as_of)
JOIN history.current_names AS n ON n.name = c.portfolio
JOIN history.settings AS s USING (settings_id)
LEFT JOIN history.books AS b USING (book_id)
CROSS JOIN LATERAL (
    SELECT
        array_agg(side ORDER BY var_limit IS NULL, side) AS sides,
        array_agg(DISTINCT confidence) AS confidence, array_agg(DISTINCT horizon) AS horizons,
        max(currency) AS currency, max(var_limit) AS var_limit
    FROM history.asked_figures
    WHERE (portfolio, as_of, model) = (c.portfolio, c.as_of, c.model)
) AS f
WHERE n.portfolio = ANY (CAST(:portfolios AS text[]))
ORDER BY c.portfolio, c.as_of, c.model, c.calculation_id DESC

SELECT c.calculation_id, c.as_of, c.model, c.book_id, c.series, c.basis, c.is_explained, c.fit_ids, s.settings, f.*
FROM history.calculations AS c
JOIN history.settings AS s USING (settings_id)
CROSS JOIN LATERAL (
    SELECT
        max(f.currency) AS currency,
        json_agg(json_build_array(f.side, f.confidence, f.horizon, f.var, k.batch_vars, f.note, f.status)) AS figures
    FROM reporting.forecasts AS f
    LEFT JOIN history.breakdowns AS k
        ON (k.calculation_id, k.side, k.confidence, k.horizon) = (c.calculation_id, f.side, f.confidence, f.horizon)
    WHERE (f.portfolio, f.as_of, f.model) = (c.portfolio, c.as_of, c.model) AND f.var IS NOT NULL
) AS f
WHERE c.calculation_id = ANY (CAST(:ids AS bigint[])) AND f.figures IS NOT NULL

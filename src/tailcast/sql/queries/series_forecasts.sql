SELECT * FROM (
    SELECT DISTINCT ON (f.as_of)
        f.portfolio, f.model, f.side, f.confidence, f.horizon, f.as_of, f.target_date, f.var, f.es, f.note, c.book_id,
        c.quantiles, f.is_withdrawn,
        CASE WHEN first_value(f.currency) OVER revisions = f.currency THEN first_value(f.var) OVER revisions END
            AS var_first_issued
    FROM history.forecasts AS f
    JOIN history.calculations AS c USING (calculation_id)
    WHERE (f.portfolio, f.model, f.side, f.confidence, f.horizon) = (:portfolio, :model, :side, :confidence, :horizon)
        AND f.as_of >= :since
    WINDOW revisions AS (PARTITION BY f.as_of ORDER BY f.revision)
    ORDER BY f.as_of, f.revision DESC
) AS latest
WHERE NOT is_withdrawn

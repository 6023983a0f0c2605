-- The largest moves of each of the worst scenarios. Ratios and differences cannot be ranked together.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT
        rank, factor, move, is_absolute,
        row_number() OVER (PARTITION BY rank, is_absolute ORDER BY abs(move) DESC, factor) AS place
    FROM reporting.worst_scenario_moves
    WHERE (portfolio, model, side, horizon, as_of) = (f.issued_as, f.model, f.side, f.horizon, f.as_of)
) AS own
WHERE coalesce(place <= CAST(:most AS integer), true)
ORDER BY rank, is_absolute, place

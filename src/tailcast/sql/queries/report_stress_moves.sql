-- The largest moves of each stress whose others follow, the stated ones first.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT
        scenario, factor, move, is_absolute, is_shocked,
        row_number() OVER (PARTITION BY scenario, is_shocked, is_absolute ORDER BY abs(move) DESC, factor) AS place
    FROM reporting.stress_moves
    WHERE (portfolio, as_of) = (f.issued_as, f.as_of)
) AS own
WHERE coalesce(place <= CAST(:most AS integer), true)
ORDER BY scenario, is_shocked DESC, is_absolute, place

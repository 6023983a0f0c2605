-- The positions that lose most in each stress, beside the loss of the whole book.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT
        scenario, position, loss, note, sum(loss) OVER (PARTITION BY scenario) AS total,
        row_number() OVER (PARTITION BY scenario ORDER BY loss DESC, position) AS place
    FROM reporting.stress_results
    WHERE (portfolio, as_of) = (f.issued_as, f.as_of)
) AS own
WHERE coalesce(place <= CAST(:most AS integer), true)
ORDER BY total DESC NULLS FIRST, scenario, place

-- The positions that lose most in each of the worst scenarios. With no most, all.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT rank, position, loss, row_number() OVER (PARTITION BY rank ORDER BY loss DESC, position) AS place
    FROM reporting.worst_scenario_losses
    WHERE (portfolio, model, side, horizon, as_of) = (f.issued_as, f.model, f.side, f.horizon, f.as_of)
) AS own
WHERE coalesce(place <= CAST(:most AS integer), true)
ORDER BY rank, place

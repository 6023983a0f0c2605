SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT rank, loss, one_in, date, source FROM reporting.worst_scenarios
    WHERE (portfolio, model, side, horizon, as_of) = (f.issued_as, f.model, f.side, f.horizon, f.as_of)
    OFFSET 0
) AS own
ORDER BY rank

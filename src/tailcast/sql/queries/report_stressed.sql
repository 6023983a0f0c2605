SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT var, es, period_start, period_end, note FROM reporting.stressed_var
    WHERE (portfolio, side, confidence, horizon, as_of) = (f.issued_as, f.side, f.confidence, f.horizon, f.as_of)
    OFFSET 0
) AS own

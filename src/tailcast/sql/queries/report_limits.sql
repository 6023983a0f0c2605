SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT
        name, tag, tag_value, measure, side, confidence, horizon, scenario, basis, reference,
        figure, bound, use, status, is_in_doubt, note
    FROM reporting.limits
    WHERE (portfolio, as_of) = (f.portfolio, f.as_of)
    OFFSET 0
) AS own
ORDER BY array_position(ARRAY['breached', 'unchecked', 'warning', 'within'], status), use DESC, name, tag_value

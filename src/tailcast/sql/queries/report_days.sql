-- The last 250 outcomes that were known on the date.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT as_of, target_date, loss, var, es, is_exception, is_missing, pit, currency, issued_as, note, cause
    FROM reporting.official_days
    WHERE (portfolio, side, confidence, horizon) = (f.portfolio, f.side, f.confidence, f.horizon)
        AND as_of < :as_of AND target_date <= :as_of
    ORDER BY as_of DESC LIMIT 250
) AS own
ORDER BY own.as_of

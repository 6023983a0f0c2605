-- The official model's own backtest, as it stood on the date.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT s.observations, s.exceptions, s.missing, s.kupiec_p, s.christoffersen_p, s.acerbi_szekely_p, s.note
    FROM reporting.backtest_summary AS s
    WHERE (s.portfolio, s.model, s.side, s.confidence, s.horizon) = (f.issued_as, f.model, f.side, f.confidence, f.horizon)
        AND s.as_of <= (
            SELECT as_of FROM reporting.official_days
            WHERE (portfolio, side, confidence, horizon) = (f.portfolio, f.side, f.confidence, f.horizon)
                AND as_of < :as_of AND target_date <= :as_of
            ORDER BY as_of DESC LIMIT 1
        )
    ORDER BY s.as_of DESC LIMIT 1
) AS own

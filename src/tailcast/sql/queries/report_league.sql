-- Only the latest league is kept in the view, so an earlier date has none.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT model, rank, passes, observations, exceptions, kupiec_p, christoffersen_p, mean_loss, spa_p_consistent, is_in_mcs, note
    FROM reporting.model_rankings AS r
    WHERE (portfolio, side, confidence, horizon) = (f.issued_as, f.side, f.confidence, f.horizon) AND EXISTS (
        SELECT FROM reporting.backtest_days AS d
        WHERE (d.portfolio, d.side, d.confidence, d.horizon, d.as_of) = (r.portfolio, r.side, r.confidence, r.horizon, r.as_of)
            AND d.target_date <= :as_of
    )
    OFFSET 0
) AS own
ORDER BY rank, own.model

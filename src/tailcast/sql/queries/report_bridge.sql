SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT
        as_of_before, var_before, from_trades, from_market, from_volatility, from_correlation, from_model, from_time,
        from_corrections, from_simulation, var, note
    FROM reporting.var_changes
    WHERE (portfolio, model, side, confidence, horizon, as_of) = (f.issued_as, f.model, f.side, f.confidence, f.horizon, f.as_of)
    OFFSET 0
) AS own

SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT benchmark, net_assets, var, benchmark_var, var_ratio, active_var, es, benchmark_es, active_es, note
    FROM reporting.benchmark_risk
    WHERE (portfolio, side, confidence, horizon, as_of) = (f.portfolio, f.side, f.confidence, f.horizon, f.as_of)
    OFFSET 0
) AS own

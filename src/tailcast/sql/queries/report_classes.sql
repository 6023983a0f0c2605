SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT factor_class, component_var, component_es, standalone_var, note FROM reporting.risk_by_class
    WHERE (portfolio, model, side, confidence, horizon, as_of) = (f.issued_as, f.model, f.side, f.confidence, f.horizon, f.as_of)
    OFFSET 0
) AS own
ORDER BY abs(component_var) DESC NULLS LAST, factor_class

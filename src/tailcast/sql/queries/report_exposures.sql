-- Net, by factor.
SELECT f.portfolio, own.*
FROM jsonb_to_recordset(CAST(:figures AS jsonb))
    AS f (portfolio text, issued_as text, model text, side text, confidence float8, horizon integer, as_of date)
CROSS JOIN LATERAL (
    SELECT
        factor, factor_class, curve, tenor, min(years) AS years,
        sum(delta) AS delta, sum(gamma) AS gamma, sum(vega) AS vega, sum(pv01) AS pv01, sum(theta) AS theta
    FROM reporting.exposures
    WHERE (portfolio, as_of) = (f.issued_as, f.as_of)
    GROUP BY factor, factor_class, curve, tenor
) AS own
ORDER BY curve, years, factor

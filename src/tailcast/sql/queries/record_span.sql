-- When a record's first figure was issued, and its last issued date before another.
SELECT
    min((
        SELECT as_of FROM reporting.forecast_revisions
        WHERE portfolio = own.name AND is_official AND var IS NOT NULL ORDER BY as_of LIMIT 1
    )) AS begins,
    max((
        SELECT as_of FROM reporting.forecasts
        WHERE portfolio = own.name AND is_official AND as_of < :since ORDER BY as_of DESC LIMIT 1
    )) AS previous
FROM unnest(CAST(:names AS text[])) AS own (name)

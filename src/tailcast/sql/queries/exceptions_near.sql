-- The exceptions whose loss is of a day, or whose forecast is.
SELECT issued_as, side, confidence, horizon, as_of, target_date
FROM reporting.official_days
WHERE portfolio = :portfolio AND as_of BETWEEN CAST(:day AS date) - 400 AND :day AND :day IN (as_of, target_date)
    AND is_exception AND coalesce(horizon = CAST(:horizon AS integer), true)
ORDER BY horizon, side, confidence

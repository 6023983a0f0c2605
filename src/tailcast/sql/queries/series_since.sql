-- Each series that has a forecast from a date on: when its history began, and its last forecast before that date.
SELECT
    s.model, s.side, s.confidence, s.horizon,
    (
        SELECT f.as_of FROM history.forecasts AS f
        WHERE f.portfolio = :portfolio AND f.var IS NOT NULL
            AND (f.model, f.side, f.confidence, f.horizon) = (s.model, s.side, s.confidence, s.horizon)
        ORDER BY f.as_of LIMIT 1
    ) AS begins,
    (
        SELECT f.as_of FROM reporting.forecasts AS f
        WHERE f.portfolio = :portfolio AND f.as_of < :since
            AND (f.model, f.side, f.confidence, f.horizon) = (s.model, s.side, s.confidence, s.horizon)
        ORDER BY f.as_of DESC LIMIT 1
    ) AS previous
FROM (
    SELECT DISTINCT model, side, confidence, horizon FROM history.forecasts WHERE portfolio = :portfolio AND as_of >= :since
) AS s
ORDER BY 1, 2, 3, 4

-- The days after a date on which any of these assets has been quoted, and the last up to it.
SELECT DISTINCT p.date
FROM unnest(CAST(:assets AS text[])) AS wanted (asset)
CROSS JOIN LATERAL (
    SELECT date FROM history.prices WHERE asset = wanted.asset COLLATE "C" AND date > :since
    UNION ALL
    SELECT max(date) FROM history.prices WHERE asset = wanted.asset COLLATE "C" AND date <= :since
) AS p
WHERE p.date IS NOT NULL

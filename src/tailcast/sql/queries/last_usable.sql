-- Each asset's last day with a price that is in use. One with none is left out.
SELECT given.asset, last.date
FROM unnest(CAST(:assets AS text[])) AS given (asset)
CROSS JOIN LATERAL (SELECT date FROM reporting.prices AS p WHERE p.asset = given.asset ORDER BY date DESC LIMIT 1) AS last

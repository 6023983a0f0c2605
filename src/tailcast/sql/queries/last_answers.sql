-- When each asset's service last answered: the origin that is given, or else that of its last price.
SELECT given.asset, asked.answered_at, asked.answered_through
FROM unnest(CAST(:assets AS text[]), CAST(:origins AS text[])) AS given (asset, origin)
LEFT JOIN state.asked AS asked ON asked.origin = coalesce(given.origin, (
    SELECT d.origin FROM history.prices AS p JOIN history.deliveries AS d USING (delivery_id)
    WHERE p.asset = given.asset AND d.origin = ANY (CAST(:shared AS text[]))
        AND p.date = (SELECT max(date) FROM history.prices WHERE asset = given.asset)
    LIMIT 1
))
WHERE given.origin IS NOT NULL OR asked.origin IS NOT NULL

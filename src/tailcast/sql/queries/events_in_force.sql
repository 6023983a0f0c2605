-- As known after a load. Dividends are many, so only those of the assets that are asked for.
SELECT e.date, nullif(e.asset, ''), e.kind, e.value, e.new_name, e.source, e.until,
    EXISTS (SELECT FROM state.asked WHERE origin = e.origin) AS is_of_a_service
FROM history.events AS e
WHERE e.state = 'used' AND e.load_id <= :load_id
    AND CASE WHEN CAST(:assets AS text[]) IS NULL THEN e.kind <> 'dividend'
        ELSE e.kind = 'dividend' AND e.asset = ANY (CAST(:assets AS text[])) END
    AND NOT EXISTS (
        SELECT FROM history.events AS later
        WHERE (later.asset, later.date, later.kind, later.source, later.revision)
            = (e.asset, e.date, e.kind, e.source, e.revision + 1) AND later.load_id <= :load_id
    )
ORDER BY e.asset, e.date, e.kind

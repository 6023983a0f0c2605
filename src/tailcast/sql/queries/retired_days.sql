-- Those of some days on which none of a record's names was live.
SELECT day
FROM unnest(CAST(:days AS date[])) AS day
WHERE NOT (
    SELECT bool_or(status = 'live') FROM (
        SELECT DISTINCT ON (name) status FROM history.names
        WHERE name = ANY (CAST(:names AS text[])) AND coalesce(since <= day, true)
        ORDER BY name, entry_id DESC
    ) AS held
)

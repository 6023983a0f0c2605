SELECT asset, date, load_id
FROM (
    SELECT DISTINCT ON (asset, date) * FROM history.event_changes WHERE kind IN ('refused', 'mended')
    ORDER BY asset, date, load_id DESC
) AS latest
WHERE kind = 'refused'

SELECT date, asset, event, coalesce(new_name, value::text) AS value, source, origin, recorded_by, reason
FROM reporting.events
WHERE coalesce(CAST(:asset AS text) IN (asset, new_name), CAST(:asset AS text) IS NULL)
ORDER BY date, asset, event

-- The last word of each source on each event, as known after a load.
SELECT DISTINCT ON (asset, date, kind, source)
    date, nullif(asset, ''), kind, value, new_name, source, origin, recorded_by, reason, until, is_denial, precedence,
    otherwise, state, revision
FROM history.events
WHERE load_id <= :load_id
ORDER BY asset, date, kind, source, revision DESC

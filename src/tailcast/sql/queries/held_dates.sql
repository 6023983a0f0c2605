-- The days on which a quote was held, as known after a load. Most such quotes are findings only, and no stored price.
SELECT asset, array_agg(DISTINCT date)
FROM history.findings
WHERE asset = ANY (CAST(:assets AS text[])) AND action = 'held'
    AND run_id IN (SELECT run_id FROM history.loads WHERE load_id <= :load_id)
GROUP BY asset

-- Each level whose present zone is not the one last known under any name of its record, or of which none is known.
SELECT s.*, known.zone AS was, known.entry_id
FROM history.last_issued AS present
CROSS JOIN LATERAL (
    SELECT DISTINCT ON (side, confidence) portfolio, model, side, confidence, target_date, zone, exceptions, observations
    FROM reporting.official_summary
    WHERE portfolio = present.portfolio AND horizon = 1 AND target_date <= present.as_of
    ORDER BY side, confidence, as_of DESC
) AS s
LEFT JOIN LATERAL (
    SELECT k.zone, k.entry_id FROM history.current_names AS n
    JOIN history.known_zones AS k ON (k.portfolio, k.side, k.confidence) = (n.name, s.side, s.confidence)
    WHERE n.portfolio = s.portfolio
    ORDER BY k.entry_id DESC LIMIT 1
) AS known ON true
WHERE present.portfolio = ANY (CAST(:portfolios AS text[])) AND (known.entry_id IS NULL OR s.zone IS DISTINCT FROM known.zone)
ORDER BY s.portfolio, s.side, s.confidence

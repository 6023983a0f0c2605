UPDATE state.channels
SET problem = :problem,
    failures = CASE WHEN CAST(:problem AS text) IS NULL THEN 0 ELSE failures + 1 END,
    failed_at = CASE WHEN CAST(:problem AS text) IS NOT NULL THEN clock_timestamp() END
WHERE channel = :channel

-- The latest prices that a run has held back, and how many there are.
SELECT asset, date, detail, count(*) OVER () AS total
FROM history.findings
WHERE run_id = :run_id AND action = 'held'
ORDER BY date DESC, asset, detail
LIMIT :most

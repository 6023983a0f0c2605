SELECT asset, date, action, rule, price, detail FROM history.findings
WHERE run_id = :run_id
ORDER BY action <> 'held', date DESC, asset

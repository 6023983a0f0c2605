SELECT asset, date, price, action, rule, detail, resolution, reviewer, review_reason
FROM reporting.data_issues
WHERE action <> 'noted'
    AND (:decided OR resolution = 'open') AND coalesce(asset = CAST(:asset AS text), true)
ORDER BY action DESC, asset, date, price

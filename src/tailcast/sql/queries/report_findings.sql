SELECT date, asset, action, detail, count(*) OVER () AS total, count(*) FILTER (WHERE action = 'held') OVER () AS held
FROM reporting.data_issues
WHERE date <= :as_of AND (
    resolution = 'open' AND (action = 'held' OR date > CAST(:as_of AS date) - 90)
    OR rule = 'source_failed' AND date > CAST(:as_of AS date) - 7
)
ORDER BY action = 'flagged', date DESC, asset
LIMIT :most

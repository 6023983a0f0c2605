SELECT l.*, (
    SELECT currency FROM reporting.forecasts WHERE (portfolio, as_of, model) = (l.issued_as, l.as_of, l.model) LIMIT 1
)
FROM reporting.limits AS l
WHERE l.portfolio = ANY (CAST(:portfolios AS text[])) AND l.as_of = :as_of AND l.status <> 'within'
ORDER BY l.status, l.portfolio, l.name, l.tag_value

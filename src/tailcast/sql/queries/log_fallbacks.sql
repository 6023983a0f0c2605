-- The reasons why forecasts are not ok, each once, and how many there are. The gravest and latest come first.
SELECT
    f.status,
    f.note,
    array_agg(DISTINCT n.portfolio ORDER BY n.portfolio) AS portfolios,
    array_agg(DISTINCT f.model ORDER BY f.model) AS models,
    count(DISTINCT f.as_of) AS days,
    min(f.as_of) AS first,
    max(f.as_of) AS last,
    count(*) OVER () AS total
FROM history.current_names AS n
CROSS JOIN LATERAL (
    SELECT model, as_of, status, note, is_official FROM reporting.forecasts
    WHERE portfolio = n.name AND as_of = ANY (CAST(:days AS date[])) AND status <> 'ok' OFFSET 0
) AS f
WHERE n.portfolio = ANY (CAST(:portfolios AS text[]))
GROUP BY f.status, f.note
ORDER BY NOT bool_or(f.is_official), f.status <> 'missing', max(f.as_of) DESC, f.note
LIMIT :most

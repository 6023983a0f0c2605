SELECT scenario, sum(loss) AS loss, (array_agg(position ORDER BY loss DESC))[1] AS worst, max(note) AS note
FROM reporting.stress_results
WHERE (portfolio, as_of) = (:issued_as, :as_of)
GROUP BY scenario
ORDER BY 2 DESC NULLS FIRST

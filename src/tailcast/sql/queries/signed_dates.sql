-- The latest signature of each date, and the model that is official on it.
SELECT DISTINCT ON (s.as_of) s.as_of, s.sign_off_id, m.model
FROM history.sign_offs AS s
JOIN history.current_official_models AS m USING (portfolio, as_of)
WHERE s.portfolio = :portfolio AND s.as_of BETWEEN :first AND :last
ORDER BY s.as_of, s.sign_off_id DESC

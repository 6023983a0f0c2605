-- The dates that another of a record's names had issued before.
SELECT m.portfolio, m.as_of, m.model, m.revision
FROM history.current_official_models AS m
WHERE m.portfolio = ANY (CAST(:names AS text[])) AND m.portfolio <> (
    SELECT rival.portfolio
    FROM history.current_official_models AS rival
    JOIN history.official_models AS first
        ON (first.portfolio, first.as_of, first.revision) = (rival.portfolio, rival.as_of, 1)
    WHERE rival.portfolio = ANY (CAST(:names AS text[])) AND rival.as_of = m.as_of
    ORDER BY first.run_id, rival.portfolio = :portfolio, rival.portfolio LIMIT 1
)

SELECT DISTINCT ON (as_of, model) as_of, model, inputs, load_id, is_missing
FROM history.calculations
WHERE portfolio = :portfolio AND as_of BETWEEN :first AND :last
ORDER BY as_of, model, calculation_id DESC

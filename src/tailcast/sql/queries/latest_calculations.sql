SELECT DISTINCT ON (as_of, model)
    as_of, model, inputs, load_id, is_missing, is_explained,
    EXISTS (SELECT FROM history.withdrawn_calculations AS w WHERE w.calculation_id = c.calculation_id) AS is_withdrawn
FROM history.calculations AS c
WHERE portfolio = :portfolio AND as_of BETWEEN :first AND :last
ORDER BY as_of, model, calculation_id DESC

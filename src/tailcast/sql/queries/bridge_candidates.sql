-- The current calculations of some records that have figures, each with the one that its stored bridge starts from.
SELECT
    n.portfolio AS record, c.calculation_id, c.as_of, c.model, c.is_official, c.is_explained,
    (
        SELECT v.before_id FROM history.var_changes AS v WHERE v.calculation_id = c.calculation_id
        ORDER BY v.revision DESC LIMIT 1
    ) AS before_id
FROM history.current_names AS n
JOIN history.current_calculations AS c ON c.portfolio = n.name
WHERE n.portfolio = ANY (CAST(:portfolios AS text[])) AND c.as_of BETWEEN :first AND :last AND NOT c.is_missing
ORDER BY c.as_of, c.calculation_id

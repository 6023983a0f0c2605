-- For each issued date of a record: its name, its model with the settings last used, and what each model was asked for.
SELECT m.as_of, m.portfolio, m.model, (
    SELECT s.settings FROM history.calculations AS c JOIN history.settings AS s USING (settings_id)
    WHERE (c.portfolio, c.as_of, c.model) = (m.portfolio, m.as_of, m.model)
    ORDER BY c.calculation_id DESC LIMIT 1
) AS settings, (
    SELECT coalesce(jsonb_agg(jsonb_build_array(f.model, f.side, f.confidence, f.horizon, f.var_limit)), '[]')
    FROM history.asked_figures AS f WHERE (f.portfolio, f.as_of) = (m.portfolio, m.as_of)
) AS levels
FROM history.current_official_models AS m
WHERE m.portfolio = ANY (CAST(:names AS text[])) AND m.as_of = ANY (CAST(:days AS date[]))

INSERT INTO history.official_models (portfolio, as_of, model, revision, run_id)
SELECT :portfolio, new.as_of, new.model, 1 + (
    SELECT count(*) FROM history.official_models AS m WHERE m.portfolio = :portfolio AND m.as_of = new.as_of
), :run_id
FROM unnest(CAST(:days AS date[]), CAST(:models AS text[])) AS new (as_of, model)

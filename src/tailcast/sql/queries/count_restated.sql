SELECT count(DISTINCT as_of) FROM history.official_models WHERE revision > 1 AND run_id = :run_id AND model IS NOT NULL

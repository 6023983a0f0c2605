INSERT INTO history.scorings (portfolio, run_id, calculation_id, load_id, known_through, longest_horizon, series)
VALUES (:portfolio, :run_id, :calculation_id, :load_id, :known_through, :longest_horizon, CAST(:series AS text[]))
RETURNING scoring_id

INSERT INTO history.withdrawn_calculations (calculation_id, run_id)
SELECT calculation_id, :run_id FROM history.standing_calculations WHERE portfolio = :portfolio AND as_of = :as_of

-- One that is withdrawn already is entered again if its day was closed anew, or it would stay stale.
INSERT INTO history.withdrawn_calculations (calculation_id, run_id, load_id)
SELECT calculation_id, :run_id, :load_id
FROM (
    SELECT calculation_id FROM history.standing_calculations WHERE portfolio = :portfolio AND as_of = :as_of
    UNION ALL
    SELECT calculation_id FROM history.reopened_calculations WHERE portfolio = :portfolio AND as_of = :as_of
) AS closed
ON CONFLICT DO NOTHING

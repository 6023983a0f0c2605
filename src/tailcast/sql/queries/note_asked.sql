INSERT INTO state.asked (origin, asked_at, run_id, problem, is_lasting, again_from)
VALUES (:origin, :asked_at, :run_id, :problem, :is_lasting, :again_from)
ON CONFLICT (origin) DO UPDATE SET (asked_at, run_id, problem, is_lasting, again_from)
    = (excluded.asked_at, excluded.run_id, excluded.problem, excluded.is_lasting, excluded.again_from)

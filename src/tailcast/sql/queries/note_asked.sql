INSERT INTO state.asked (origin, asked_at, run_id, problem, is_lasting, again_from, answered_at, answered_through, since)
VALUES (:origin, :asked_at, :run_id, :problem, :is_lasting, :again_from, :answered_at, :answered_through, :since)
ON CONFLICT (origin) DO UPDATE
SET (asked_at, run_id, problem, is_lasting, again_from, answered_at, answered_through, since) = (
    excluded.asked_at, excluded.run_id, excluded.problem, excluded.is_lasting, excluded.again_from,
    excluded.answered_at, excluded.answered_through, excluded.since
)

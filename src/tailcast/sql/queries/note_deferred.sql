WITH forgotten AS (DELETE FROM state.deferred WHERE as_of < CAST(:as_of AS date) - 366)
INSERT INTO state.deferred (portfolio, as_of, overdue_at) VALUES (:portfolio, :as_of, :overdue_at)
ON CONFLICT (portfolio, as_of) DO UPDATE SET overdue_at = excluded.overdue_at

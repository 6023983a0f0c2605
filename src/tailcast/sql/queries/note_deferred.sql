INSERT INTO state.deferred (portfolio, as_of, overdue_at) VALUES (:portfolio, :as_of, :overdue_at)
ON CONFLICT (portfolio) DO UPDATE SET (as_of, overdue_at) = (excluded.as_of, excluded.overdue_at)

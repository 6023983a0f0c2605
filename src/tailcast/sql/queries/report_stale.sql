SELECT portfolio, model, as_of FROM reporting.stale_forecasts WHERE as_of = :as_of

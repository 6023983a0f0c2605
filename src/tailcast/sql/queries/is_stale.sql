SELECT EXISTS (SELECT FROM reporting.stale_forecasts WHERE (portfolio, model, as_of) = (:portfolio, :model, :as_of))

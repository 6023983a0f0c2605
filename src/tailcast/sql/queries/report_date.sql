SELECT max(as_of) FROM reporting.forecasts WHERE as_of <= :as_of

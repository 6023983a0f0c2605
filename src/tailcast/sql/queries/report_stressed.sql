SELECT var, es, period_start, period_end, note
FROM reporting.stressed_var
WHERE (portfolio, side, confidence, horizon, as_of) = (:issued_as, :side, :confidence, :horizon, :as_of)

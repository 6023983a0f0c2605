SELECT position, value, component_var, component_es, incremental_var
FROM reporting.contributions
WHERE (portfolio, model, side, confidence, horizon, as_of) = (:issued_as, :model, :side, :confidence, :horizon, :as_of)
ORDER BY abs(component_var) DESC, position

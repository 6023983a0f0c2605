SELECT * FROM reporting.model_rankings
WHERE (portfolio, side, confidence, horizon) = (:portfolio, :side, :confidence, :horizon) AND as_of <= :as_of
ORDER BY rank, model

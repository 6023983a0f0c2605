SELECT * FROM reporting.model_rankings
WHERE (portfolio, side, confidence, horizon) = (:issued_as, :side, :confidence, :horizon) AND as_of <= :as_of
ORDER BY rank, model

SELECT DISTINCT ON (as_of) * FROM history.outcomes
WHERE (portfolio, model, side, confidence, horizon) = (:portfolio, :model, :side, :confidence, :horizon) AND as_of >= :since
ORDER BY as_of, revision DESC

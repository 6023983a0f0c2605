SELECT DISTINCT ON (as_of, is_overall) * FROM history.summaries
WHERE (portfolio, model, side, confidence, horizon) = (:portfolio, :model, :side, :confidence, :horizon) AND as_of >= :since
ORDER BY as_of, is_overall, revision DESC

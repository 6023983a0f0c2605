SELECT DISTINCT ON (as_of) * FROM history.official_summaries
WHERE (portfolio, side, confidence, horizon) = (:portfolio, :side, :confidence, :horizon) AND as_of >= :since
ORDER BY as_of, revision DESC

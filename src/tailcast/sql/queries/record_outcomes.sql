SELECT DISTINCT ON (as_of, side, confidence, horizon) * FROM history.official_outcomes
WHERE portfolio = :portfolio AND as_of >= :since
ORDER BY as_of, side, confidence, horizon, revision DESC

-- Whether each of the latest outcomes before a date is an exception, and whether it is missing.
SELECT is_exception, is_missing FROM reporting.official_days
WHERE (portfolio, side, confidence, horizon) = (:portfolio, :side, :confidence, :horizon) AND as_of < :since
ORDER BY as_of DESC LIMIT :most

SELECT DISTINCT ON (as_of, horizon, book_id) * FROM history.position_losses
WHERE portfolio = :portfolio AND as_of >= :since
ORDER BY as_of, horizon, book_id, revision DESC

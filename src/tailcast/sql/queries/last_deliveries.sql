SELECT DISTINCT ON (origin) origin, digest, last_date, load_id
FROM history.deliveries
ORDER BY origin DESC, delivery_id DESC

SELECT DISTINCT ON (origin) origin, digest, load_id FROM history.deliveries ORDER BY origin DESC, delivery_id DESC

INSERT INTO history.deliveries (load_id, origin, source, digest, quotes)
VALUES (:load_id, :origin, :source, :digest, :quotes)
RETURNING delivery_id

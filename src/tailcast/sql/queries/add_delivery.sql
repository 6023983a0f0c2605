INSERT INTO history.deliveries (load_id, origin, source, digest, quotes, last_date)
VALUES (:load_id, :origin, :source, :digest, :quotes, :last_date)
RETURNING delivery_id

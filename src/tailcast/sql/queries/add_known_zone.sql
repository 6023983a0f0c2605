INSERT INTO history.known_zones (portfolio, side, confidence, zone, run_id)
VALUES (:portfolio, :side, :confidence, :zone, :run_id)

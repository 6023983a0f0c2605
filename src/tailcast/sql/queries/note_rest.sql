INSERT INTO state.rests (service, until, reason) VALUES (:service, :until, :reason)
ON CONFLICT (service) DO UPDATE SET (until, reason) = (excluded.until, excluded.reason)

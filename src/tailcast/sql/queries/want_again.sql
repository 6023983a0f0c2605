INSERT INTO state.asked AS asked (origin, again_from)
SELECT unnest(CAST(:origins AS text[])), CAST(:first AS date)
ON CONFLICT (origin) DO UPDATE SET again_from = least(asked.again_from, excluded.again_from)

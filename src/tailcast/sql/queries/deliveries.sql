SELECT delivery_id, origin, source FROM history.deliveries WHERE delivery_id = ANY (CAST(:ids AS integer[]))

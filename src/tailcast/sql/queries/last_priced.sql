SELECT max(latest) FROM history.price_changes WHERE load_id <= :load_id

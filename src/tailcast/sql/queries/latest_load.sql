SELECT coalesce(max(load_id), 0) FROM history.loads

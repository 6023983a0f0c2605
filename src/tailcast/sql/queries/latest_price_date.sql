SELECT max(latest) FROM history.price_changes

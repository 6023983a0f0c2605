SELECT name, portfolio, status FROM history.current_names ORDER BY name

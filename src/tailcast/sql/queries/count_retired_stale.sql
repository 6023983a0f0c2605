SELECT record.name, count(*)
FROM history.current_names AS record
JOIN history.current_names AS own ON own.portfolio = record.name
JOIN reporting.stale_forecasts AS stale ON stale.portfolio = own.name
WHERE record.status = 'retired'
GROUP BY record.name
ORDER BY record.name

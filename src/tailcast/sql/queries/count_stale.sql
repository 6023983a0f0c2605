SELECT count(*) FROM reporting.stale_forecasts
WHERE portfolio NOT IN (
    SELECT own.name FROM history.current_names AS own
    JOIN history.current_names AS record ON record.name = own.portfolio AND record.status = 'retired'
)

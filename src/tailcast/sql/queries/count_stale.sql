SELECT count(*) FROM reporting.stale_forecasts

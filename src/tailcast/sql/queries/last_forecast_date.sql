SELECT max((
    SELECT max(as_of) FROM reporting.forecasts WHERE portfolio = own.name AND as_of <= :day
)) FROM unnest(CAST(:names AS text[])) AS own (name)

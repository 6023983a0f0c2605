SELECT nextval(pg_get_serial_sequence('history.calculations', 'calculation_id')) FROM generate_series(1, :count) ORDER BY 1

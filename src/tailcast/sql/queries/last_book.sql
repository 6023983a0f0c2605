-- The book last issued under any of a record's names, on or before a day.
SELECT c.as_of, b.positions, (
    SELECT f.currency FROM reporting.forecasts AS f
    WHERE (f.portfolio, f.as_of) = (own.name, c.as_of) AND f.is_official LIMIT 1
) AS currency
FROM unnest(CAST(:names AS text[])) AS own (name)
CROSS JOIN LATERAL (
    SELECT as_of, book_id FROM history.official_calculations
    WHERE portfolio = own.name AND as_of <= :day AND book_id IS NOT NULL
    ORDER BY as_of DESC LIMIT 1
) AS c
JOIN history.books AS b USING (book_id)
ORDER BY c.as_of DESC LIMIT 1

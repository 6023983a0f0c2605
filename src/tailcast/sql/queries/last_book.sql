-- The book last issued under any of a record's names, on or before a day.
SELECT c.as_of, b.positions, c.currency, c.is_mistake
FROM unnest(CAST(:names AS text[])) AS own (name)
CROSS JOIN LATERAL (
    SELECT * FROM history.issued_books
    WHERE portfolio = own.name AND as_of <= :day AND (:with_mistakes OR NOT is_mistake)
    ORDER BY as_of DESC, calculation_id DESC LIMIT 1
) AS c
JOIN history.books AS b USING (book_id)
ORDER BY c.as_of DESC LIMIT 1

-- For each record, the issued dates whose given positions a run has replaced. A position's name is no part of that.
SELECT n.portfolio, array_agg(DISTINCT new.as_of ORDER BY new.as_of) AS days
FROM history.issued_books AS new
JOIN history.current_names AS n ON n.name = new.portfolio
CROSS JOIN LATERAL (
    SELECT c.book_id FROM history.calculations AS c
    WHERE (c.portfolio, c.as_of) = (new.portfolio, new.as_of) AND c.calculation_id < new.calculation_id
        AND c.model = c.official_model AND c.book_id IS NOT NULL
    ORDER BY c.calculation_id DESC LIMIT 1
) AS old
WHERE new.run_id = :run_id AND new.as_of BETWEEN :first AND :last AND new.book_id <> old.book_id AND (
    SELECT count(DISTINCT ARRAY(
        SELECT (one -> 'given') - 'name' FROM jsonb_array_elements(b.positions) AS one ORDER BY 1
    )) > 1
    FROM history.books AS b WHERE b.book_id IN (new.book_id, old.book_id)
)
GROUP BY n.portfolio
ORDER BY n.portfolio

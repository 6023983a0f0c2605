SELECT book_id, positions FROM history.books WHERE book_id = ANY (CAST(:ids AS uuid[]))

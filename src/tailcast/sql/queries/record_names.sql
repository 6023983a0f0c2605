-- All names of the record that a name belongs to.
SELECT other.portfolio, other.name
FROM history.current_names AS own
JOIN history.current_names AS other USING (portfolio)
WHERE own.name = :name
ORDER BY other.name

-- Whether the record is as the migration left it: that could not tell which days are sessions.
SELECT coalesce(bool_or(NOT (
    SELECT has_record FROM history.scorings WHERE portfolio = own.name ORDER BY scoring_id DESC LIMIT 1
)), false)
FROM unnest(CAST(:names AS text[])) AS own (name)

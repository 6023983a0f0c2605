-- For each of a record's models, the recent dates that have been run, and whether it was run before those too.
SELECT
    wanted.model,
    ARRAY(
        SELECT DISTINCT as_of FROM history.standing_calculations
        WHERE portfolio = ANY (CAST(:names AS text[])) AND model = wanted.model AND as_of >= :since
    ) AS dates,
    EXISTS (
        SELECT FROM history.calculations
        WHERE portfolio = ANY (CAST(:names AS text[])) AND model = wanted.model AND as_of < :since
    ) AS began_earlier
FROM unnest(CAST(:models AS text[])) AS wanted (model)

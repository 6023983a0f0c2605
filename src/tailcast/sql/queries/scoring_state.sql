-- What has happened to a portfolio since it was last scored.
WITH mark AS (
    SELECT * FROM history.scorings WHERE portfolio = :portfolio ORDER BY scoring_id DESC LIMIT 1
), new AS (
    SELECT * FROM history.calculations
    WHERE portfolio = :portfolio AND calculation_id > coalesce((SELECT calculation_id FROM mark), 0)
)
SELECT
    coalesce((SELECT max(calculation_id) FROM new), (SELECT calculation_id FROM mark)) AS calculation_id,
    (SELECT min(as_of) FROM new) AS first_new_as_of,
    (SELECT max(as_of) FROM history.calculations WHERE portfolio = :portfolio) AS last_as_of,
    (SELECT known_through FROM mark) AS known_through,
    coalesce((SELECT longest_horizon FROM mark), 1) AS longest_horizon,
    ARRAY(SELECT unnest(series) FROM mark UNION SELECT unnest(series) FROM new) AS series,
    (
        SELECT min(change.earliest)
        FROM mark
        JOIN (
            SELECT asset, load_id, earliest FROM history.price_changes
            UNION ALL
            SELECT asset, load_id, date FROM history.event_changes WHERE asset IS NOT NULL
        ) AS change ON change.asset = ANY (mark.series) AND change.load_id > mark.load_id
    ) AS earliest_change,
    (
        SELECT min(change.date) FROM mark JOIN history.event_changes AS change ON change.load_id > mark.load_id
        WHERE change.asset IS NULL
    ) AS earliest_change_of_sessions

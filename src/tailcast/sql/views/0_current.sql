-- Building blocks of the public views. They are in schema history, since they are no interface.

CREATE OR REPLACE VIEW history.current_names AS
SELECT n.name, n.portfolio, n.status
FROM history.names AS n
WHERE NOT EXISTS (SELECT FROM history.names AS later WHERE later.name = n.name AND later.entry_id > n.entry_id);

CREATE OR REPLACE VIEW history.current_official_models AS
SELECT m.portfolio, m.as_of, m.model, m.revision, m.created_at
FROM history.official_models AS m
WHERE m.model IS NOT NULL AND (NOT EXISTS (
    SELECT FROM history.official_models AS later
    WHERE later.revision > 1 AND (later.portfolio, later.as_of, later.revision) = (m.portfolio, m.as_of, m.revision + 1)
)) IS TRUE;

CREATE OR REPLACE VIEW history.current_official_outcomes AS
SELECT o.*
FROM history.official_outcomes AS o
WHERE NOT o.is_withdrawn AND (NOT EXISTS (
    SELECT FROM history.official_outcomes AS later
    WHERE later.revision > 1
        AND (later.portfolio, later.as_of, later.side, later.confidence, later.horizon, later.revision)
            = (o.portfolio, o.as_of, o.side, o.confidence, o.horizon, o.revision + 1)
)) IS TRUE;

CREATE OR REPLACE VIEW history.standing_calculations AS
SELECT c.*
FROM history.calculations AS c
WHERE NOT EXISTS (SELECT FROM history.withdrawn_calculations AS w WHERE w.calculation_id = c.calculation_id);

-- The latest of each portfolio, model and date.
CREATE OR REPLACE VIEW history.current_calculations AS
SELECT
    c.calculation_id, c.portfolio, c.model, c.as_of, c.book_id, c.is_missing, c.is_explained,
    coalesce(c.model = (
        SELECT m.model FROM history.official_models AS m
        WHERE (m.portfolio, m.as_of) = (c.portfolio, c.as_of) ORDER BY m.revision DESC LIMIT 1
    ), false) AS is_official
FROM history.standing_calculations AS c
WHERE NOT EXISTS (
    SELECT FROM history.calculations AS later
    WHERE (later.portfolio, later.as_of) = (c.portfolio, c.as_of) AND later.calculation_id > c.calculation_id
        AND later.model = c.model
);

-- The calculation of each date that has its stress and capital figures: the official model's latest in that role.
CREATE OR REPLACE VIEW history.official_calculations AS
SELECT c.calculation_id, c.portfolio, c.as_of, c.book_id, c.model, c.run_id
FROM history.standing_calculations AS c
WHERE c.model = c.official_model
    AND c.model = (
        SELECT m.model FROM history.official_models AS m
        WHERE (m.portfolio, m.as_of) = (c.portfolio, c.as_of) ORDER BY m.revision DESC LIMIT 1
    )
    AND NOT EXISTS (
        SELECT FROM history.calculations AS later
        WHERE (later.portfolio, later.as_of, later.model, later.official_model) = (c.portfolio, c.as_of, c.model, c.model)
            AND later.calculation_id > c.calculation_id
    );

-- Those that a closure withdrew, where the market's events of that day have changed since and nothing has replaced them.
CREATE OR REPLACE VIEW history.reopened_calculations AS
SELECT c.calculation_id, c.portfolio, c.model, c.as_of
FROM (SELECT calculation_id, max(load_id) AS load_id FROM history.withdrawn_calculations GROUP BY calculation_id) AS w
JOIN history.calculations AS c USING (calculation_id)
WHERE EXISTS (SELECT FROM history.event_changes AS e WHERE e.asset IS NULL AND e.date = c.as_of AND e.load_id > w.load_id)
    AND NOT EXISTS (
        SELECT FROM history.calculations AS later
        WHERE (later.portfolio, later.as_of, later.model) = (c.portfolio, c.as_of, c.model)
            AND later.calculation_id > c.calculation_id
    );

-- The figures that a date is owed: those that stand, and those that a closure took away. Not what a restatement dropped.
CREATE OR REPLACE VIEW history.asked_figures AS
SELECT f.portfolio, f.as_of, f.model, f.side, f.confidence, f.horizon, f.currency, CASE WHEN f.is_withdrawn THEN (
    SELECT was.var_limit FROM history.forecasts AS was
    WHERE (was.portfolio, was.as_of, was.model, was.side, was.confidence, was.horizon, was.revision)
        = (f.portfolio, f.as_of, f.model, f.side, f.confidence, f.horizon, f.revision - 1)
) ELSE f.var_limit END AS var_limit
FROM history.forecasts AS f
WHERE (NOT f.is_withdrawn OR EXISTS (
    SELECT FROM history.withdrawn_calculations AS w WHERE (w.calculation_id, w.run_id) = (f.calculation_id, f.run_id)
)) AND (NOT EXISTS (
    SELECT FROM history.forecasts AS later
    WHERE later.revision > 1
        AND (later.portfolio, later.as_of, later.model, later.side, later.confidence, later.horizon, later.revision)
            = (f.portfolio, f.as_of, f.model, f.side, f.confidence, f.horizon, f.revision + 1)
)) IS TRUE;

-- The books that were issued for each date, those of a closure included. The highest calculation_id is the latest.
CREATE OR REPLACE VIEW history.issued_books AS
SELECT c.calculation_id, c.portfolio, c.as_of, c.book_id, c.run_id, coalesce(c.is_mistake, c.is_missing) AS is_mistake, (
    SELECT f.currency FROM history.forecasts AS f
    WHERE (f.portfolio, f.as_of, f.model) = (c.portfolio, c.as_of, c.model) AND f.calculation_id <= c.calculation_id
    ORDER BY f.calculation_id DESC LIMIT 1
) AS currency
FROM history.calculations AS c
WHERE c.book_id IS NOT NULL AND c.model = c.official_model AND c.model = (
    SELECT m.model FROM history.official_models AS m
    WHERE (m.portfolio, m.as_of) = (c.portfolio, c.as_of) ORDER BY m.revision DESC LIMIT 1
);

-- A record's present is its last issued date. Prices may be known beyond it, and are told of once it gets there.
CREATE OR REPLACE VIEW history.last_issued AS
SELECT n.portfolio, max((SELECT max(m.as_of) FROM history.official_models AS m WHERE m.portfolio = n.name)) AS as_of
FROM history.current_names AS n
GROUP BY n.portfolio;

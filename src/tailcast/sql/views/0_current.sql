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

-- The calculation of each date that has its stress and capital figures: the official model's latest in that role.
CREATE OR REPLACE VIEW history.official_calculations AS
SELECT c.calculation_id, c.portfolio, c.as_of, c.book_id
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

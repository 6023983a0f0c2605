-- Those of some days on which a model was run, if at other levels, or which another name of its record issued.
SELECT day FROM unnest(CAST(:days AS date[])) AS day
WHERE EXISTS (SELECT FROM history.standing_calculations WHERE (portfolio, as_of, model) = (:portfolio, day, :model))
    OR EXISTS (
        SELECT FROM history.current_official_models
        WHERE portfolio = ANY (CAST(:names AS text[])) AND portfolio <> :portfolio AND as_of = day
    )

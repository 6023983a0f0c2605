-- The same for its official forecasts, whichever model made them.
SELECT
    ARRAY(
        SELECT as_of FROM history.official_calculations WHERE portfolio = ANY (CAST(:names AS text[])) AND as_of >= :since
    ) AS dates,
    EXISTS (
        SELECT FROM history.official_models WHERE portfolio = ANY (CAST(:names AS text[])) AND as_of < :since
    ) AS began_earlier

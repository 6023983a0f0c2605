-- Steps through the index from one asset to the next, so the length of the history does not matter.
WITH RECURSIVE assets (asset) AS (
    SELECT min(asset) FROM history.prices
    UNION ALL
    SELECT (SELECT min(p.asset) FROM history.prices AS p WHERE p.asset > assets.asset) FROM assets WHERE asset IS NOT NULL
)
SELECT asset FROM assets WHERE asset IS NOT NULL

-- Every revision of each asset's prices as one string of bytes, which NumPy reads a hundred times faster than rows.
SELECT wanted.asset, packed.rows
FROM unnest(CAST(:assets AS text[])) AS wanted (asset)
CROSS JOIN LATERAL (
    SELECT string_agg(
        float8send(p.price) || float8send(p.quoted) || float8send(p.close) || float8send(coalesce(p.quoted_close, p.close))
            || date_send(p.date) || date_send(p.quoted_through) || int4send(p.revision) || int4send(p.delivery_id)
            || int2send(p.status) || int2send(p.review) || boolsend(p.includes_dividends),
        ''
    ) AS rows
    FROM history.prices AS p
    WHERE p.asset = wanted.asset COLLATE "C" AND p.load_id <= :load_id
) AS packed
WHERE packed.rows IS NOT NULL

-- The positions that lost most on some days, with the sign of the side. The first of each has the whole book's parts.
SELECT d.portfolio, d.as_of, own.*
FROM jsonb_to_recordset(CAST(:days AS jsonb))
    AS d (portfolio text, issued_as text, horizon integer, as_of date, sign integer, most integer)
CROSS JOIN LATERAL (
    SELECT
        position, d.sign * loss AS loss, note, row_number() OVER ranked AS place,
        ARRAY[
            d.sign * from_equity, d.sign * from_fx, d.sign * from_rate, d.sign * from_spread,
            d.sign * from_commodity, d.sign * from_volatility, d.sign * from_time, d.sign * from_cash
        ] AS parts,
        CASE WHEN row_number() OVER ranked = 1 THEN ARRAY[
            d.sign * sum(from_equity) OVER (), d.sign * sum(from_fx) OVER (), d.sign * sum(from_rate) OVER (),
            d.sign * sum(from_spread) OVER (), d.sign * sum(from_commodity) OVER (),
            d.sign * sum(from_volatility) OVER (), d.sign * sum(from_time) OVER (), d.sign * sum(from_cash) OVER ()
        ] END AS parts_of_book
    FROM reporting.position_losses
    WHERE (portfolio, as_of, horizon) = (d.issued_as, d.as_of, d.horizon)
    WINDOW ranked AS (ORDER BY d.sign * loss DESC, position)
) AS own
WHERE coalesce(own.place <= d.most, true)
ORDER BY d.as_of, own.place

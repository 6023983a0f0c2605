-- All outcomes of each of a portfolio's series, packed for NumPy. NaN stands for null.
SELECT
    model, side, confidence, horizon,
    string_agg(
        date_send(as_of) || int4send(revision) || boolsend(is_withdrawn)
            || float8send(coalesce(loss, 'NaN')) || float8send(coalesce(var, 'NaN')) || float8send(coalesce(es, 'NaN')),
        ''
    ) AS rows
FROM history.outcomes
WHERE portfolio = :portfolio
GROUP BY model, side, confidence, horizon

-- By date and run, and from any run: the one that made a change may have died before it could tell.
SELECT * FROM (
    SELECT
        portfolio, as_of, signed_by, run_id, CAST(max(change_id) AS text) AS subject,
        array_agg(
            detail ORDER BY gravity DESC, abs(amount - amount_before) DESC NULLS LAST, side, horizon, confidence DESC, change_id
        ) AS details
    FROM reporting.signed_changes
    JOIN (SELECT change_id, gravity FROM history.signed_changes) AS weighed USING (change_id)
    WHERE portfolio = ANY (CAST(:portfolios AS text[]))
    GROUP BY portfolio, as_of, signed_by, run_id
) AS change
WHERE NOT EXISTS (
    SELECT FROM history.current_names AS n
    JOIN history.alerts AS a ON (a.kind, a.portfolio, a.date, a.subject) = ('signed-revised', n.name, change.as_of, change.subject)
    WHERE n.portfolio = change.portfolio
)
ORDER BY portfolio, as_of, run_id

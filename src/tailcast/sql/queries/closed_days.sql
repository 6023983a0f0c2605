-- Those of the market's closures as of which a portfolio still has rows.
SELECT day FROM unnest(CAST(:closures AS date[])) AS day
WHERE EXISTS (SELECT FROM history.standing_calculations WHERE portfolio = :portfolio AND as_of = day)
    OR EXISTS (SELECT FROM history.reopened_calculations WHERE portfolio = :portfolio AND as_of = day)
    OR EXISTS (SELECT FROM reporting.backtest_days WHERE portfolio = :portfolio AND as_of = day)
    OR EXISTS (SELECT FROM history.current_official_outcomes WHERE is_skipped AND issued_as = :portfolio AND as_of = day)
ORDER BY day

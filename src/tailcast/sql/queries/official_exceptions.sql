-- Those of the run's sessions, with any of the fortnight before that it has scored. And in every flow, those of the
-- record's last fortnight that it has scored, or that a revision has brought to light, whichever run made it.
SELECT d.portfolio, d.model, d.side, d.confidence, d.horizon, d.target_date, d.loss, d.var
FROM history.last_issued AS present
JOIN history.current_official_outcomes AS d USING (portfolio)
WHERE d.portfolio = ANY (CAST(:portfolios AS text[])) AND d.loss > d.var
    AND d.as_of >= least(CAST(:first AS date), present.as_of) - 400
    AND (
        d.target_date <= CAST(:last AS date)
            AND (d.target_date >= CAST(:first AS date) OR d.run_id = :run_id AND d.target_date >= CAST(:first AS date) - 14)
        OR d.run_id = :run_id AND d.target_date BETWEEN present.as_of - 14 AND present.as_of AND history.is_news(d.portfolio, d.target_date)
        OR d.target_date BETWEEN present.as_of - 14 AND present.as_of AND EXISTS (
            SELECT FROM history.official_outcomes AS was
            WHERE (was.portfolio, was.as_of, was.side, was.confidence, was.horizon)
                    = (d.portfolio, d.as_of, d.side, d.confidence, d.horizon)
                AND ((was.loss > was.var) IS NOT TRUE OR was.target_date <> d.target_date)
        )
    )
ORDER BY d.target_date DESC, d.portfolio, d.side, d.horizon, d.confidence

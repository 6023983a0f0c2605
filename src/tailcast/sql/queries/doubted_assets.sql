-- The assets whose stored verdicts a change of settings or of rules may overturn, though no source delivers them again.
SELECT asset FROM history.findings WHERE action = 'held' AND rule IN ('extreme_move', 'extreme_start', 'not_positive')
UNION
SELECT asset FROM history.prices WHERE quoted <= 0 OR close <= 0

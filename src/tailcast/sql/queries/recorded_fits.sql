SELECT fit_id, kind, assets, settings_id, as_of, parameters, observations, log_likelihood, estimator, status, note
FROM history.fits
WHERE fit_id = ANY (CAST(:ids AS uuid[])) AND kind <> 'book'

-- The recent dates for which a record was left to a later run.
SELECT as_of FROM state.deferred WHERE portfolio = ANY (CAST(:names AS text[])) AND as_of >= :since

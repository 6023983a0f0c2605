SELECT as_of, portfolio, model FROM history.current_official_models
WHERE portfolio = ANY (CAST(:names AS text[])) AND as_of BETWEEN :first AND :last

SELECT portfolio, model, confidence, as_of, var, var_limit, currency
FROM reporting.official_forecasts
WHERE portfolio = ANY (CAST(:portfolios AS text[])) AND as_of BETWEEN :first AND :last AND var > var_limit

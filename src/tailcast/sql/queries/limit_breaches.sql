SELECT portfolio, model, confidence, as_of, var, var_limit, currency
FROM reporting.forecasts
WHERE portfolio = ANY (CAST(:portfolios AS text[])) AND as_of BETWEEN :first AND :last AND is_official AND var > var_limit

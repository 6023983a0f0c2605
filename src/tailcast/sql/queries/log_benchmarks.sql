SELECT DISTINCT portfolio || ': it has no risk against its benchmark as of ' || as_of || ': ' || note
FROM reporting.benchmark_risk
WHERE portfolio = ANY (CAST(:portfolios AS text[])) AND as_of = :as_of AND active_var IS NULL AND var IS NOT NULL
ORDER BY 1

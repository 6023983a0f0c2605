SELECT calculation_id FROM history.current_calculations
WHERE portfolio = ANY (CAST(:names AS text[])) AND as_of = :as_of AND model = ANY (CAST(:models AS text[]))
    AND NOT is_missing

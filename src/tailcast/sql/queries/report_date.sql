-- With no date given, the report is on the portfolios that are live now.
SELECT max(as_of) FROM reporting.forecasts
WHERE as_of <= :as_of AND (:is_dated OR portfolio <> ALL (ARRAY(
    SELECT own.name FROM reporting.portfolio_names AS own
    JOIN reporting.portfolio_names AS record ON record.name = own.portfolio
    WHERE own.is_current AND record.is_current AND record.status = 'retired'
)))

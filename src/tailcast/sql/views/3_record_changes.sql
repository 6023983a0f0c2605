CREATE OR REPLACE VIEW reporting.portfolio_names AS
SELECT
    n.name, n.portfolio, n.status, n.since,
    NOT EXISTS (SELECT FROM history.names AS later WHERE later.name = n.name AND later.entry_id > n.entry_id) AS is_current,
    n.run_id, n.entry_id
FROM history.names AS n;

COMMENT ON VIEW reporting.portfolio_names IS
    'Each time that a run found a portfolio new, renamed, retired or back.';
COMMENT ON COLUMN reporting.portfolio_names.name IS 'A name that is or was in the settings.';
COMMENT ON COLUMN reporting.portfolio_names.portfolio IS
    'The portfolio whose record has the dates that were issued under that name.';
COMMENT ON COLUMN reporting.portfolio_names.status IS 'live, renamed or retired.';
COMMENT ON COLUMN reporting.portfolio_names.since IS
    'The day after the latest forecast that the project had then. Null if it had none.';
COMMENT ON COLUMN reporting.portfolio_names.is_current IS 'Whether this is the latest entry for the name.';
COMMENT ON COLUMN reporting.portfolio_names.run_id IS 'The run that found it so.';
COMMENT ON COLUMN reporting.portfolio_names.entry_id IS 'Entries are numbered in the order in which they were made.';

CREATE OR REPLACE VIEW reporting.restatements AS
SELECT
    n.portfolio, old.side, old.confidence, old.horizon, m.as_of,
    was.model AS model_before, old.var AS var_before, old.es AS es_before, old.currency, m.model,
    CASE WHEN m.model IS NULL THEN 'another name of the portfolio had issued this date first' ELSE r.reason END AS reason,
    r.started_by AS restated_by, m.created_at AS restated_at, m.run_id, m.portfolio AS issued_as
FROM history.official_models AS m
JOIN history.official_models AS was ON (was.portfolio, was.as_of, was.revision) = (m.portfolio, m.as_of, m.revision - 1)
JOIN history.current_names AS n ON n.name = m.portfolio
JOIN history.runs AS r ON r.run_id = m.run_id
CROSS JOIN LATERAL (
    SELECT DISTINCT ON (f.side, f.confidence, f.horizon) f.* FROM history.forecasts AS f
    WHERE (f.portfolio, f.as_of, f.model) = (m.portfolio, m.as_of, was.model) AND f.created_at < m.created_at
    ORDER BY f.side, f.confidence, f.horizon, f.revision DESC
) AS old
WHERE m.revision > 1 AND NOT old.is_withdrawn;

COMMENT ON VIEW reporting.restatements IS
    'Each official figure that a restatement replaced, as it stood then, with who and why.';
COMMENT ON COLUMN reporting.restatements.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.restatements.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.restatements.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.restatements.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.restatements.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.restatements.model_before IS 'The model that was official until then.';
COMMENT ON COLUMN reporting.restatements.var_before IS 'Its Value-at-Risk.';
COMMENT ON COLUMN reporting.restatements.es_before IS 'Its expected shortfall.';
COMMENT ON COLUMN reporting.restatements.currency IS 'The currency of those two.';
COMMENT ON COLUMN reporting.restatements.model IS
    'The model that took its place. Null where the date went to another name of the portfolio.';
COMMENT ON COLUMN reporting.restatements.reason IS 'Why.';
COMMENT ON COLUMN reporting.restatements.restated_by IS 'The user and the machine.';
COMMENT ON COLUMN reporting.restatements.restated_at IS 'When.';
COMMENT ON COLUMN reporting.restatements.run_id IS 'The run that restated it.';
COMMENT ON COLUMN reporting.restatements.issued_as IS 'The name that the portfolio had when the date was issued.';

CREATE OR REPLACE VIEW reporting.sign_offs AS
SELECT
    n.portfolio, s.as_of, s.signed_by, s.signed_at,
    EXISTS (SELECT FROM history.signed_changes AS c WHERE c.sign_off_id = s.sign_off_id) AS is_revised,
    s.entered_by, s.portfolio AS issued_as, s.sign_off_id
FROM history.sign_offs AS s
JOIN history.current_names AS n ON n.name = s.portfolio;

COMMENT ON VIEW reporting.sign_offs IS
    'Each time that someone marked the official figures of a date as final.';
COMMENT ON COLUMN reporting.sign_offs.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.sign_offs.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.sign_offs.signed_by IS 'Who signed.';
COMMENT ON COLUMN reporting.sign_offs.signed_at IS 'When.';
COMMENT ON COLUMN reporting.sign_offs.is_revised IS
    'Whether a figure changed while this was the latest signature of the date.';
COMMENT ON COLUMN reporting.sign_offs.entered_by IS 'The user and the machine that the command was run by.';
COMMENT ON COLUMN reporting.sign_offs.issued_as IS 'The name that the portfolio had when the date was issued.';
COMMENT ON COLUMN reporting.sign_offs.sign_off_id IS 'As in reporting.signed_changes.';

CREATE OR REPLACE VIEW reporting.signed_changes AS
SELECT
    s.portfolio, c.side, c.confidence, c.horizon, s.as_of, c.kind, c.amount_before, c.amount, c.detail, s.signed_by,
    c.run_id, c.sign_off_id, c.change_id
FROM history.signed_changes AS c
JOIN reporting.sign_offs AS s USING (sign_off_id);

COMMENT ON VIEW reporting.signed_changes IS
    'Each change to an official figure after its date was signed.';
COMMENT ON COLUMN reporting.signed_changes.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.signed_changes.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.signed_changes.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.signed_changes.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.signed_changes.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.signed_changes.kind IS 'forecast, loss or restatement.';
COMMENT ON COLUMN reporting.signed_changes.amount_before IS
    'The VaR or the loss before the change. Null if there was none.';
COMMENT ON COLUMN reporting.signed_changes.amount IS 'The same after it.';
COMMENT ON COLUMN reporting.signed_changes.detail IS 'The change in words.';
COMMENT ON COLUMN reporting.signed_changes.signed_by IS 'Who had signed.';
COMMENT ON COLUMN reporting.signed_changes.run_id IS 'The run that made the change: reporting.runs has who and why.';
COMMENT ON COLUMN reporting.signed_changes.sign_off_id IS 'The signature: see reporting.sign_offs.';
COMMENT ON COLUMN reporting.signed_changes.change_id IS 'Changes are numbered in the order in which they were made.';

CREATE OR REPLACE VIEW reporting.exception_causes AS
SELECT
    n.portfolio, c.side, c.confidence, c.horizon, c.as_of, c.target_date, c.cause, c.explained_by, c.explained_at,
    c.entered_by, c.portfolio AS issued_as
FROM history.exception_causes AS c
JOIN history.current_names AS n ON n.name = c.portfolio;

COMMENT ON VIEW reporting.exception_causes IS
    'Each cause that was given for an exception of the official record. The latest is in official_days.';
COMMENT ON COLUMN reporting.exception_causes.portfolio IS 'The present name of the portfolio.';
COMMENT ON COLUMN reporting.exception_causes.side IS
    'long is the book as held; short is the same book with every sign turned.';
COMMENT ON COLUMN reporting.exception_causes.confidence IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN reporting.exception_causes.horizon IS 'The number of sessions ahead.';
COMMENT ON COLUMN reporting.exception_causes.as_of IS
    'The session after whose close the forecast was made. No later price enters it.';
COMMENT ON COLUMN reporting.exception_causes.target_date IS 'The session that lies horizon sessions after as_of.';
COMMENT ON COLUMN reporting.exception_causes.cause IS 'Why the loss exceeded the VaR, or why the day is missing.';
COMMENT ON COLUMN reporting.exception_causes.explained_by IS 'Who said so.';
COMMENT ON COLUMN reporting.exception_causes.explained_at IS 'When.';
COMMENT ON COLUMN reporting.exception_causes.entered_by IS 'The user and the machine that the command was run by.';
COMMENT ON COLUMN reporting.exception_causes.issued_as IS 'The name that the portfolio had when the date was issued.';

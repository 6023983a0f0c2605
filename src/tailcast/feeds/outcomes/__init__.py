"""Tables of forecasts that were made elsewhere, beside their P&L."""

"""How the assets' shocks move together."""

"""From the P&L of scenarios to VaR, ES and each position's share, and the checks that they must pass."""

"""Laws of one variable: what a standardised shock is drawn from."""

"""Models of one series: a mean, a volatility and a law."""

"""Every source of market moves. Each gives `Scenarios`, and knows nothing of what will be priced under them."""

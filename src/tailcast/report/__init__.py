"""The HTML report, from the `reporting` views alone."""

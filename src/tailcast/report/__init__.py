"""The report, as a page or a workbook, from the `reporting` views alone."""

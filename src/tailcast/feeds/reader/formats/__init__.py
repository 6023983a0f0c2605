"""From the bytes of each format to grids of cells."""

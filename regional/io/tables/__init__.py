"""From bytes to rows of cells, and from cells to numbers and dates. Nothing here knows of rain."""

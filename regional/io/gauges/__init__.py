"""Series, maxima, stations and decisions out of a table."""

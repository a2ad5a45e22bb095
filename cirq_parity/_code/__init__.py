"""The linear code of a problem over GF(2). Nothing here knows of grids."""

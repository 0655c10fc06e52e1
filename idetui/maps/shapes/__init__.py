"""Polygons, lines and points, as GeoJSON files, shapefiles and GeoPackages hold them.

`read` tells these files from others, and opens them by `geojson` or `ogr`. Both give the `Features` of `features`,
whose `attributes` are numbers or names. `place` brings the vertices into a grid's coordinates, `burn` finds the cells
of each shape, and `layer` makes a `Raster` of those, with its notices.
"""

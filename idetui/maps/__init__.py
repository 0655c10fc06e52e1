"""Map files, as GIS programs, R, pandas and spreadsheets write them.

`read` opens a file, by one of the `formats` or `from_tables`, as a `Source`: a placement and bands that are read a
window at a time. `regrid` brings a band onto a model's grid, where it becomes a `Raster`, and `stacks` does that for a
series of maps. `shapes` makes a `Raster` of polygons, lines or points. `projection` knows coordinate systems, and
`require_rasterio` is the only way to GDAL.

A source counts its rows from the north, as files do. A raster counts them from the south, as the model does.
"""

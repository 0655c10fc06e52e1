"""The compiled path, for large grids. Importing any module here loads Numba."""

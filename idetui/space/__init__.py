"""Where populations live and how they move: grids, boundaries, kernels, convolution, landscapes and maps."""

"""Arrays to coloured cells, plots and pictures."""

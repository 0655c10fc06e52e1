"""The way to the terminal, which may be slow, poor or suddenly gone."""

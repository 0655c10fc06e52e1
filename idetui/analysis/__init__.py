"""What theory says about a model: equilibria, stability, spread, persistence and patterns."""

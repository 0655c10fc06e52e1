"""What theory says about a model: growth, spread, invasions, stability and patterns."""

"""Floor 2: numerical and exact analysis of a model. Knows nothing of plots or notebooks."""

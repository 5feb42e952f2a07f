"""How an equilibrium depends on the parameters: locally, on a grid, and over ranges."""

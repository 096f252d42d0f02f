"""The interior-point iteration. It knows `KKTSolver` and no backend."""

"""The 2-D inversion: a mesh, a finite-volume solver, and the search for the simplest section that fits."""

"""The figures of the 2-D inversion."""

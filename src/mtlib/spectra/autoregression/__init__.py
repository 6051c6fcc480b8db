"""Parametric spectra: a vector autoregression, and the weights that make its fit robust."""

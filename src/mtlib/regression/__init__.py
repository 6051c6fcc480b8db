"""Spectral matrices to transfer functions (Pádua 2014, section 4.2)."""

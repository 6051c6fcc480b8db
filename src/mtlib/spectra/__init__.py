"""Time series to spectral matrices (Pádua 2014, section 4.1)."""

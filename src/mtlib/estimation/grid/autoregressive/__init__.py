"""Spectra from a robust vector autoregression (Pádua 2014, chapter 7). `spectra.py` shows it from top to bottom."""

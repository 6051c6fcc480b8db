"""Magnetotelluric recordings to resistivity models."""

__version__ = "0.1.0"

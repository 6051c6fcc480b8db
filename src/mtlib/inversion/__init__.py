"""Soundings to layered earths, and back."""

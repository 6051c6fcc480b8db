"""The bias from a source of noise that never stops, which no weighting in time can avoid."""

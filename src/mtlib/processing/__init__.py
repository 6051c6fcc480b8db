"""Records in, a sounding out: prepare, grid of spectra, regress, select."""

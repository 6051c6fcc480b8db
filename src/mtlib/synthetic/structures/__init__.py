"""Causal responses that no layered earth gives, to try methods that lean on the relation between rho and phase."""

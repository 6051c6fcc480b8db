"""Steps and decays that come in E and H together, as from a DC railway: found, modelled and subtracted."""

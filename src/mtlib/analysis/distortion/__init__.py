"""One strike for a line, each station's twist and shear, and the regional responses that a 2-D section is made of."""

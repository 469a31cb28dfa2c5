"""Three ways from a sentence to a lattice, and the steps that follow each of them."""

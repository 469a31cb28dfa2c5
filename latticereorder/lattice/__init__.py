"""The lattice type, and how lattices are built, compacted, pruned and searched."""

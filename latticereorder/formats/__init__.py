"""Lattice files, drawings and tables."""

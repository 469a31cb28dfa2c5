"""Lattice files: PLF, JSON Lines, FAR and DOT."""

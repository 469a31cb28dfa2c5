"""Phrase tables, configuration and decoding for Moses."""

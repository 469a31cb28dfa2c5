"""Sentences, trees, links and reference orders, and the files that they are read from and written to."""

"""Moves that need no training: subjects, precedence tables and the order of a treebank."""

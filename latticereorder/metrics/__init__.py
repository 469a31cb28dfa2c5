"""Scores for word orders and translations, and their statistics."""

"""Taggers and word classes, applied to a batch of sentences at a time."""

"""Makes an aligner's links better for reordering. docs/links.md has the method, and `repairing.py` its steps."""

"""Oracle experiments, error analysis and their reports."""

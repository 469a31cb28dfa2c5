"""Order metrics, translation metrics, the bootstrap, and result tables."""

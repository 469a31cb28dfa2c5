"""The model and its file; `learn`, `build`, `reorder` and the oracles: where rules, ranker and budget meet."""

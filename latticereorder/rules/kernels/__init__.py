"""The arrays and compiled loops behind the rules. Plain functions in `rules/` stand in front of them."""

"""Rule families. Each proposes moves; none knows about lattices."""

"""From reordered text to translations: phrases, and `moses/` for the outside decoder."""

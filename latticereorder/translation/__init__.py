"""From reordered text to translations: phrases, a language model, tuning, `builtin/` and `moses/` for the decoders."""

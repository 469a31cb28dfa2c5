"""The builtin phrase-based decoder, which reads Moses's files."""

"""One reader for each input format, and the one place that recognises formats."""

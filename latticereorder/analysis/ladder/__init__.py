"""`experiment`: from train, dev and test files to the papers' ladder of BLEU scores."""

"""The discriminative model of word order."""

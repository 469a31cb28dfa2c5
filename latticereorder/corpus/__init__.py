"""Sentences, trees and links, and one reader for each file format."""

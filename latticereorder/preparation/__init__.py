"""From raw parallel text to tags, trees and links, and `check`."""

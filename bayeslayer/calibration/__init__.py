"""From scores to probabilities, and from those to the number of links to expect in a list."""

"""What a finished fit answers: the best pairs, their probabilities and their reasons."""

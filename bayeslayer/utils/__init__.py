"""What every stage uses and what knows no network: errors, labels, array types, settings, files."""

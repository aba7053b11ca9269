"""Why a pair has its score: each term's part, and the known links behind it."""

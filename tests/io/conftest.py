"""Being here puts this folder, with its helpers, on the path of the tests below it."""

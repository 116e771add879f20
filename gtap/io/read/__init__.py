"""The syntax of each format that gtap reads."""

"""The scoring methods and lower bounds for a given tree."""

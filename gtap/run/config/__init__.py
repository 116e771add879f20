"""A run's settings, and the problem that they name."""

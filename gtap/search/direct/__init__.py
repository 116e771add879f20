"""The stages that swap under Direct Optimization."""

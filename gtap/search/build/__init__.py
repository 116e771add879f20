"""The stages that make a first tree."""

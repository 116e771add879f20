"""The stages that work on the columns of the implied alignment."""

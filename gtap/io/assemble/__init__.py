"""From what the readers return to a data set."""

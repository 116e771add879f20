"""A tree held as one multiple alignment, and the realign move on it."""

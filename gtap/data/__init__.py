"""Taxa, alphabets, costs and partitions."""

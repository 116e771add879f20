"""The formats that gtap writes."""

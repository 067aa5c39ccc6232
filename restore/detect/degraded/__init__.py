"""The trained detector, for impulses that keep no exact value."""

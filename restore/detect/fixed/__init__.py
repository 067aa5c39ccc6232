"""Fixed-valued impulses: salt and pepper, which take one or two exact values, the levels."""

"""Impulses that take one or two exact values, as salt and pepper do."""

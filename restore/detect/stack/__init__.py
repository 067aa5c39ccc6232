"""Detection across frames: what the other frames do not show, and what dark frames do."""

"""F_α, the papers' edge-preserving functional."""

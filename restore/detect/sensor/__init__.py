"""The defects of sensors: spots, the tracks of cosmic rays, and dead lines."""

"""What the families of detectors fraction: sampling, connected components, running a network."""

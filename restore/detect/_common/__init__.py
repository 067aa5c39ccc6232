"""What the families of detectors share: sampling, connected components, running a network."""

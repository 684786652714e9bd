"""What the detectors are built on, and the code that runs them. The detectors are in `surveillance.detectors`."""

"""Running scenarios: in this process, or on Ray."""

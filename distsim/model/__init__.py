"""The epidemic model and its two samplers. It knows nothing of Ray, files or YAML."""

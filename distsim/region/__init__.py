"""People and sites: the region format, the bundled regions, and importers."""

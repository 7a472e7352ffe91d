"""From stored results to answers: comparisons, R and k, hotspots, plots and the report."""

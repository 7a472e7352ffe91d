# Expected 1 to the limit of 16,000,000.
region: {name: bern, scale: 1000}

# are over the limit of 10,000.
region: bern
sweep:
  grid:
    seed: &values [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
    influx: *values
    transmission.site: *values
    transmission.household: *values

# its window lies outside the run's 120 days
region: bern
influx: 1
measures:
  less: {kind: reduce_mobility, by: 0.5, from: 200}

# it waits for positive tests, but the study has no `testing`.
region: bern
influx: 1
measures:
  isolation: {kind: isolate_positives}

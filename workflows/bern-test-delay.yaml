# Digital tracing at 75% adoption, by the delay of a test's result
extends: bern-baseline.yaml
mobility: {realizations: 10}
measures:
  app: {kind: trace_contacts, adoption: 0.75, test: true}
sweep:
  grid: {testing.delay: [30 min, 3 h, 24 h, 48 h]}

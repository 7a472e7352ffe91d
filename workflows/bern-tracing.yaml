# The paper's digital tracing, by adoption and mobility reduction
extends: bern-baseline.yaml
mobility: {realizations: 10}
measures:
  app: {kind: trace_contacts, adoption: 0, test: true}
  everyone: {kind: reduce_mobility, by: 0}
sweep:
  grid:
    measures.app.adoption: [0, 0.25, 0.5, 0.75]
    measures.everyone.by: [0, 0.1, 0.25]

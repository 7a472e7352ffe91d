# The paper's curfews for two groups on alternate days
extends: bern-baseline.yaml
mobility: {realizations: 10}
measures:
  shifts: {kind: alternate, groups: 2, by: 0}
sweep:
  grid: {measures.shifts.by: [0, 0.5, 0.75, 1]}

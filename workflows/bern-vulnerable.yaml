# The paper's mobility reduction for people over 60
extends: bern-baseline.yaml
mobility: {realizations: 10}
measures:
  elderly: {kind: reduce_mobility, by: 0, ages: 60+}
sweep:
  grid: {measures.elderly.by: [0, 0.5, 0.75, 1]}

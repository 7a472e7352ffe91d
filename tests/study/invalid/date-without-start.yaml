# measures.less.from: 2020-03-16 is a date, but the study has no `start`.
region: bern
measures:
  less: {kind: reduce_mobility, by: 0.5, from: 2020-03-16}

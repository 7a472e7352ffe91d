# line 4: measures.less.by: 1.5 is not allowed. Expected a number from 0 to 1.
region: bern
measures:
  less: {kind: reduce_mobility, by: 1.5}

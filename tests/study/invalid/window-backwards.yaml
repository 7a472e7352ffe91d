# measures.less.until: 5 is not allowed. Expected a time after `from`, 9.
region: bern
measures:
  less: {kind: reduce_mobility, by: 0.5, from: 9, until: 5}

# measures.less.kind: 'reduce_mobilty' is not allowed. Did you mean 'reduce_mobility'?
region: bern
measures:
  less: {kind: reduce_mobilty, by: 0.5}

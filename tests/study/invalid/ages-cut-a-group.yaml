# measures.less.ages: '65+' is not allowed. Expected one of the region's age groups
region: bern
measures:
  less: {kind: reduce_mobility, by: 1, ages: 65+}

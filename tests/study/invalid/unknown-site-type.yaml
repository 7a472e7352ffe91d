# 'shool' is not a site type of this region.
region: bern
measures:
  closed: {kind: close_sites, types: [shool]}

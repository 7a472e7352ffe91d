# measures.home.test: 'no' is not allowed. Expected true or false.
region: bern
testing: {}
measures:
  home: {kind: quarantine_households, test: no}

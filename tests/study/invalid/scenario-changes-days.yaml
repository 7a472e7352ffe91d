# all scenarios of a sweep share this key.
region: bern
sweep:
  scenarios: {longer: {days: 200}}

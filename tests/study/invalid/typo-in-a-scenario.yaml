# scenario 'more': influks: unknown key (given 5). Did you mean 'influx'?
region: bern
sweep:
  scenarios: {more: {influks: 5}}

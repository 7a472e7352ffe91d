# start: '2020-02-30' is not allowed.
region: bern
start: 2020-02-30

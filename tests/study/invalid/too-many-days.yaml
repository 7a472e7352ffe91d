# days: 1000000 is not allowed. Expected a whole number from 1 to 3,660.
region: bern
days: 1000000

# line 4: the key 'days' is given twice.
region: bern
days: 5
days: 6

# line 3: rolouts: unknown key (given 5). Did you mean 'rollouts'?
region: bern
rolouts: 5

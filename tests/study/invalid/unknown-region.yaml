# Did you mean 'bern'?
region: berne

# nobody is ever infected
region: bern

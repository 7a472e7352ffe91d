# no rate is given for education, transport, work, groceries
region: bern
influx: 1e-3
transmission: {site: {social: 0.1}}

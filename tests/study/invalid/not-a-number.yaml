# influx: nan is not allowed.
region: bern
influx: .nan

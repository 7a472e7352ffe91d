# Calibrate Jura on its cases of spring 2020, in the paper's setting
# Cases: openZH/covid_19.
# The lockdown's cuts are the means of Google's COVID-19 Community Mobility Reports.
region: jura
start: 2020-03-09
days: 63
rollouts: 200
initial: from_cases
testing: {delay: 48 h}
measures:
  isolation: {kind: isolate_positives}
  lockdown:
    kind: reduce_mobility
    from: 2020-03-16
    by: {education: 1, social: 1, transport: 0.4064, work: 0.44, groceries: 0.1624}
calibration:
  cases: {file: cases-2020.csv, area: jura, area_population: 73416}
  parameters: {transmission.site: [0, 0.08], transmission.household: [0, 0.08]}
  trials: 100

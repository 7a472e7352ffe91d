# Calibrate Bern on its cases of spring 2020, in the paper's setting
# Cases: openZH/covid_19.
# The lockdown's cuts are the means of Google's COVID-19 Community Mobility Reports.
region: bern
start: 2020-03-06
days: 66
rollouts: 200
initial: from_cases
testing: {delay: 48 h}
measures:
  isolation: {kind: isolate_positives}
  lockdown:
    kind: reduce_mobility
    from: 2020-03-16
    by: {education: 1, social: 1, transport: 0.492, work: 0.3775, groceries: 0.1241}
calibration:
  cases: {file: cases-2020.csv, area: bern, area_population: 1034977}
  parameters: {transmission.site: [0, 0.08], transmission.household: [0, 0.08]}
  trials: 100

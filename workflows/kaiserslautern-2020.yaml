# Calibrate Kaiserslautern on its cases of spring 2020, in the paper's setting
# Cases: the Robert Koch-Institut, through entorb/COVID-19-Coronavirus-German-Regions.
# The lockdown's cuts are the means of Google's COVID-19 Community Mobility Reports.
region: kaiserslautern
start: 2020-03-15
days: 50
rollouts: 200
initial: from_cases
testing: {delay: 48 h}
measures:
  isolation: {kind: isolate_positives}
  lockdown:
    kind: reduce_mobility
    from: 2020-03-23
    by: {education: 1, social: 1, transport: 0.564, work: 0.3983, groceries: 0.1269}
calibration:
  cases: {file: cases-2020.csv, area: kaiserslautern, area_population: 104044}
  parameters: {transmission.site: [0, 0.08], transmission.household: [0, 0.08]}
  trials: 100

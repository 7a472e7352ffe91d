# Calibrate Rheingau-Taunus on its cases of spring 2020, in the paper's setting
# Cases: the Robert Koch-Institut, through entorb/COVID-19-Coronavirus-German-Regions.
# The lockdown's cuts are the means of Google's COVID-19 Community Mobility Reports.
region: rheingau_taunus
start: 2020-03-10
days: 55
rollouts: 200
initial: from_cases
testing: {delay: 48 h}
measures:
  isolation: {kind: isolate_positives}
  lockdown:
    kind: reduce_mobility
    from: 2020-03-23
    by: {education: 1, social: 1, transport: 0.6157, work: 0.4214, groceries: 0.1402}
calibration:
  cases: {file: cases-2020.csv, area: rheingau_taunus, area_population: 187163}
  parameters: {transmission.site: [0, 0.08], transmission.household: [0, 0.08]}
  trials: 100

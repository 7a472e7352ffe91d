# The demo's calibration: bern-2020, shortened
extends: bern-2020.yaml
rollouts: 96
calibration: {trials: 20}

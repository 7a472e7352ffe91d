# The demo's calibration: the first 20 trials of bern-2020
extends: bern-2020.yaml
calibration: {trials: 20}

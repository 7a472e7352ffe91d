# has no `calibration`, so it gives no fit.
region: bern
fit: bern-baseline

# two scenarios are named 'app' and 'App'.
region: bern
sweep:
  scenarios: {app: {}, App: {}}

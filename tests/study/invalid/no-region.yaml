# region: this key is required.
days: 5

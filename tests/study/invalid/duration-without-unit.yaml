# testing.delay: 48 is not allowed. Expected a duration
region: bern
testing: {delay: 48}

# initial: 5,000 seeds are more than the region's 1,338 people.
region: {name: bern, scale: 0.01}
initial: {exposed: 5000}

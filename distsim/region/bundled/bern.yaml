# Bern: 133,790 people, synthetic placement
country: CH
people: 133790
ages: [100744, 96337, 121374, 140048, 139161, 155954, 124107, 96542, 60710]
household_sizes: [0.291, 0.528, 0.059, 0.075, 0.046]
sites: {education: 85, social: 436, transport: 230, work: 1343, groceries: 80}
# Latitude, longitude, standard deviation in km, weight.
home_clusters:
  - [46.946, 7.433, 0.7, 44]
  - [46.947, 7.463, 0.7, 35]
  - [46.955, 7.449, 0.6, 21]
site_clusters:
  - [46.947, 7.437, 0.6, 50]
  - [46.948, 7.459, 0.8, 25]
  - [46.953, 7.448, 0.6, 26]

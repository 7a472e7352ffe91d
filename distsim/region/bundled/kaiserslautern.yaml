# Kaiserslautern: 104,044 people, synthetic placement
country: DE
people: 104044
ages: [4206, 8404, 33065, 31752, 20545, 6071]
household_sizes: [0.453, 0.365, 0.089, 0.068, 0.025]
sites: {education: 100, social: 220, transport: 345, work: 820, groceries: 40}
# Latitude, longitude, standard deviation in km, weight.
home_clusters:
  - [49.444, 7.782, 0.9, 31]
  - [49.441, 7.741, 0.9, 25]
  - [49.430, 7.707, 1.1, 25]
  - [49.432, 7.759, 0.9, 19]
site_clusters:
  - [49.445, 7.775, 0.7, 50]
  - [49.441, 7.745, 1.0, 21]
  - [49.431, 7.713, 1.1, 8]
  - [49.436, 7.761, 0.8, 21]

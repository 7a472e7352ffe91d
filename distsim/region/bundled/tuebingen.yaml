# Tübingen: 90,539 people, synthetic placement
country: DE
people: 90539
ages: [13416, 18324, 67389, 75011, 41441, 11750]
household_sizes: [0.433, 0.349, 0.106, 0.081, 0.03]
sites: {education: 175, social: 155, transport: 345, work: 741, groceries: 30}
# Latitude, longitude, standard deviation in km, weight.
home_clusters:
  - [48.514, 9.067, 1.0, 31]
  - [48.536, 9.056, 0.7, 22]
  - [48.524, 9.041, 0.7, 20]
  - [48.503, 9.049, 0.8, 15]
  - [48.531, 9.084, 0.5, 13]
site_clusters:
  - [48.517, 9.062, 0.8, 43]
  - [48.533, 9.056, 0.8, 16]
  - [48.523, 9.048, 0.6, 24]
  - [48.505, 9.051, 0.9, 11]
  - [48.531, 9.085, 0.5, 7]

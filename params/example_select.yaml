# The cheapest choice of hosts that keeps every satellite in view of three stations, on any day.
notebook: plan
constellation: {file: data/demo.tle}
tracking: {mask_deg: 20, k: 3}
sites:
  region: {file: data/areas.geojson, where: {name: Australia}}
  candidates: data/hosts.csv
goal:
  require: {observing_rate: {3: 100%}}
  minimize: cost
  any_day: true
search: {population: 2, generations: 1}

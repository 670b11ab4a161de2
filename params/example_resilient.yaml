# The fewest stations that still give 99% with any one of them down, on any day.
notebook: plan
constellation: {file: data/demo.tle}
tracking: {mask_deg: 20, k: 3}
sites:
  region: {file: data/areas.geojson, where: {name: Australia}}
  exclude: {file: data/areas.geojson, where: {name: Radio quiet zone}}
  fixed: data/built.csv
  min_spacing_deg: 3
goal:
  require: {observing_rate: {3: 99%}}
  resilient: true
  any_day: true
search: {population: 2, generations: 1}

# Keep the eight built stations, and add the four that most improve the geometry, on any day.
notebook: plan
constellation: {file: data/demo.tle}
tracking: {mask_deg: 10, k: 3}
sites:
  region: {file: data/areas.geojson, where: {name: Australia}}
  exclude: {file: data/areas.geojson, where: {name: Radio quiet zone}}
  fixed: data/built.csv
  min_spacing_deg: 3
goal: {objective: spdop, stations: 12, any_day: true}
search: {population: 2, generations: 1}

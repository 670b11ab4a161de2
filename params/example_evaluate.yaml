# How good is the network that we have?
notebook: evaluate
constellation: {file: data/demo.tle}
tracking: {mask_deg: 10, k: 3}
sites:
  region: {file: data/areas.geojson, where: {name: Australia}}
  fixed: data/built.csv
isl: {grazing_km: 225}

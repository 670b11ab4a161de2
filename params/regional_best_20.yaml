# The best 20 stations in East Asia, as well spaced as the paper's.
notebook: regional
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
sites:
  region: {west: 75, east: 135, south: 17, north: 55}
  min_spacing_deg: 4.91
goal:
  objective: spdop
  stations: 20
  require: {determinable: 99.9%}
search: {seed: 1, generations: 2}
quick: {search.effort: 0.1, search.generations: 0, search.population: 2}

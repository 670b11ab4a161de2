# The front of count against real-time orbit error. The answer is the fewest stations that reach
# 6.78 cm, about what 58 stations give when they are placed for coverage.
notebook: plan
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
estimation: {}
sites: {min_spacing_deg: 1}
goal:
  objective: orbit_error
  stations: [20, 60]
  front: true
  require: {orbit_error_m: 0.0678}
search: {seed: 1, generations: 12, effort: 0.7}
quick:
  constellation.walker: "87.3:24/3/1"
  window.duration: 6h
  goal.stations: [34, 37]
  goal.require.orbit_error_m: 0.09
  search: {seed: 1, population: 2, generations: 0, effort: 0.2}

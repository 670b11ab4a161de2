# The fewest real places that match the paper's 3-fold rate on any day.
notebook: global
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
sites:
  candidates: {places: [town, airfield, base]}
  min_spacing_deg: 1
goal:
  any_day: true
  require: {observing_rate: {3: 97.37%}}
search: {seed: 1, generations: 3}
quick: {search.effort: 0.1, search.generations: 0, search.population: 2, window.step: 5min}

# The fewest stations that match the paper's 95 on coverage and on geometry at once, on any
# day and grid. A largest SPDOP and a spread are mostly luck on any one grid, so theirs is the median.
notebook: global
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
sites: {min_spacing_deg: 1}
goal:
  any_day: true
  require:
    observing_rate: {2: 100%, 3: 97.37%, 4: 92.01%}
    grid_spdop_mean: 1.86
    grid_spdop_percentile: {82: 2}
    median_grid_spdop_max: 21.8
    median_grid_spdop_std: 1.045
search: {seed: 1, generations: 3}
quick: {search.effort: 0.1, search.generations: 0, search.population: 2, window.step: 5min}

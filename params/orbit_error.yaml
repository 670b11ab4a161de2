# What the formal orbit error says of networks designed for it, and of those designed for coverage
# and SPDOP. Each network is scored over its own scenario's service area.
notebook: orbit_error
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
estimation: {}
sites: {min_spacing_deg: 1}
search: {seed: 1, population: 2, generations: 1, effort: 0.7}
study:
  networks: [global_orbit, global_best, regional_orbit_15, regional_best_15, regional_paper_15]
  # The errors that lie beyond the ends of global_orbit's front.
  variants:
    10 cm:
      goal: {objective: orbit_error, stations: [13, 19], require: {orbit_error_m: 0.10}}
      # So few stations settle into poor shapes more often, and each costs less to try.
      search.population: 4
      search.generations: 4
    5 cm: {goal: {objective: orbit_error, stations: [63, 70], require: {orbit_error_m: 0.05}}}
quick:
  constellation.walker: "87.3:24/3/1"
  window.duration: 6h
  search: {seed: 1, population: 1, generations: 0, effort: 0.2}
  study.networks: [global_orbit, global_best, regional_paper_15]
  study.variants:
    24 stations: {goal: {objective: orbit_error, stations: 24}}

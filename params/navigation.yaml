# What a region's navigation users get: the paper's regional networks under both views, and the
# trade between stations, on-board GNSS and links. The trade is for a smaller constellation and a
# shorter window than the paper's, because linked satellites are dear to estimate.
notebook: navigation
constellation: {walker: "87.3:60/6/1", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 6h, step: 2min}
tracking: {mask_deg: 5, k: 1}
estimation: {interval: 60s}
sites:
  region: &east_asia {west: 75, east: 135, south: 17, north: 55}
  user_mask_deg: 10
  min_spacing_deg: 1
goal: {objective: sisre_p95, stations: [1, 12], front: true}
search: {seed: 1, generations: 2, effort: 0.5}
study:
  networks: [regional_users_15, regional_orbit_15, regional_best_15, regional_paper_15]
  variants:
    ground alone: {}
    on-board GNSS: {estimation.gnss: {}}
    GNSS denied over the region: {estimation.gnss: {denied: *east_asia}}
    ring of links: {isl: {topology: ring}, search.generations: 0}
quick:
  constellation: {walker: "70:8/2/1", pattern: delta, altitude_km: 3500}
  window: {duration: 3h, step: 12min}
  goal.stations: [1, 2]
  search: {seed: 1, population: 1, generations: 0, effort: 0.05}
  study.networks: [regional_best_15]

# The three regional networks over 14 days, with inter-satellite links and without.
notebook: links
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 14d, step: 60s}
tracking: {mask_deg: 5, k: 3}
isl: {grazing_km: 225}  # fitted to the paper's Table 8
sites:
  region: {west: 75, east: 135, south: 17, north: 55}
study:
  networks: [regional_paper_15, regional_paper_20, regional_paper_25]
quick: {window.duration: 2d}

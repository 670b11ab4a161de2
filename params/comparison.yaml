# Every figure of the paper beside ours. The keys above "study" are those of its 14-day tables.
notebook: comparison
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 14d, step: 60s}
tracking: {mask_deg: 5, k: 3}
isl: {grazing_km: 225}  # fitted to the paper's Table 8
sites:
  region: {west: 75, east: 135, south: 17, north: 55}
study:
  networks:
    - global_paper
    - regional_paper_15
    - regional_paper_20
    - regional_paper_25
    - global_hosted
    - global_best
    - global_fourfold
    - global_balanced
    - regional_best_15
    - regional_best_20
    - regional_best_25
quick:
  window.duration: 2d
  study.networks: [global_paper, regional_paper_15, global_best, regional_best_15]

# How the fewest stations that match the paper's rate depend on the assumptions.
notebook: sensitivity
constellation: {walker: "87.3:210/15/6", pattern: star, altitude_km: 1176.6}
window: {start: "2023-01-01T00:00:00Z", duration: 24h, step: 60s}
tracking: {mask_deg: 5, k: 3}
sites: {min_spacing_deg: 1}
goal:
  require: {observing_rate: {3: 97.37%}}
search: {seed: 1, generations: 2, effort: 0.7}
study:
  variants:
    5° mask: {}
    7° mask: {tracking.mask_deg: 7}
    10° mask: {tracking.mask_deg: 10}
    low-resolution land: {sites.land.resolution: low}
    crude land: {sites.land.resolution: crude}
    no Antarctica: {sites.land.antarctica: false}
    # Without Antarctica the paper's rate is out of reach, so these two compare at a lower one.
    90% need: {goal.require.observing_rate: {3: 90%}}
    90% need, no Antarctica: {goal.require.observing_rate: {3: 90%}, sites.land.antarctica: false}
quick:
  window.step: 30min
  goal.require.observing_rate: {3: 80%}
  search: {effort: 0.05, generations: 0, population: 2}
  study.variants: {5° mask: {}, 10° mask: {tracking.mask_deg: 10}}

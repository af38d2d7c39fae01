# The keys of a scenario of version 1 that the first release did not have.
version: 1
map: {size: [40, 14], resolution: 0.25}
start: [3, 7, 0]
goals:
  - {pose: [32, 7, 0], via: [[12, 8], [22, 7, 0]], footprint: [[-1, -1], [3.8, -1], [3.8, 1], [-1, 1]]}
keepout: keepout.yaml
speed_mask: speed.yaml
window: 80
plant: {delay: 0.1, steering_offset: 0.5deg, steering_lag: 0.1, speed_lag: 0.1, wheelbase_error: 0.02, odometry_error: 0.01, dead_band: 0.01, centres_wheels: false}
range_finder: {range: 25, rate: 0.3, knows_map: true}
parameters:
  vehicle.margin: 0.1
  site.lanes: depot.geojson
  site.lane_width: 0.5
  cost.off_lane: 0
  goal: {approach_distance: 2, final_gear: forward, beyond_map: true}
  start.departure_distance: 1

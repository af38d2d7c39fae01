# A forklift fetches a pallet from a dock. The three aisles are one-way, and the middle one has a slow
# zone. It drives straight into the dock, backs straight out with its load, and takes the long way round.
version: 1
map: {size: [46, 31], resolution: 0.1}
start: [14, 25.5, 0]
start_spread: [2, 0.3, 5deg]
goals:
  - [42.4, 15.5, 0]
  - {pose: [26, 5.5, 0], footprint: [[-0.4, -0.6], [2, -0.6], [2, -0.9], [3.2, -0.9], [3.2, 0.9], [2, 0.9], [2, 0.6], [-0.4, 0.6]]}
noise: {position: 0.005, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle: {wheelbase: 1.6, width: 1.2, front_overhang: 0.4, rear_overhang: 0.4, min_turning_radius: 2, margin: 0.1}
  limits: {forward_speed: 2, reverse_speed: 1}
  site: {lanes: depot.geojson, lane_width: 5}
  goal: {approach_distance: 3, final_gear: forward}
  start.departure_distance: 3
  replanning: {arrival_distance: 0.05, arrival_heading: 2deg}
obstacles:
  - {box: [9, 8, 33, 13]}
  - {box: [9, 18, 33, 23]}
  - {box: [0, 0, 46, 3]}
  - {box: [0, 28, 46, 31]}
  - {box: [42, 3, 46, 14.1]}
  - {box: [42, 16.9, 46, 28]}

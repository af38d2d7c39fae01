# A mower drives five rows. One headland is open, and the other ends at a hedge. A tree stands in the third row.
version: 1
map: {size: [50, 26], resolution: 0.1}
start: [4, 3, 0]
start_spread: [1, 0.3, 5deg]
goal:
  route: [[10, 6], [42, 6], [42, 9], [10, 9], [10, 12], [42, 12], [42, 15], [10, 15], [10, 18], [42, 18]]
noise: {position: 0.005, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle: {wheelbase: 1.2, width: 1.0, front_overhang: 0.35, rear_overhang: 0.45, min_turning_radius: 2, margin: 0.1}
  limits: {forward_speed: 2, reverse_speed: 1}
obstacles:
  - {box: [44.2, 0, 46, 26]}
  - {disc: [26, 12.2, 0.4], spread: [3, 0.2]}

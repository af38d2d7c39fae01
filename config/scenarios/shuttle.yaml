# A shuttle drives two laps of a taught route, which is slow at the stop in its upper side. It joins from
# its shed, and leaves the route only for a van that parks on it during the first lap.
version: 1
map: {size: [66, 40], resolution: 0.1}
start: [4, 2.5, 0]
start_spread: [1, 0.3, 5deg]
goal:
  route: {points: ../routes/shuttle.csv, laps: 2}
noise: {position: 0.005, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle: {wheelbase: 1.65, width: 1.2, front_overhang: 0.3, rear_overhang: 0.45, min_turning_radius: 2.9, margin: 0.1}
obstacles:
  - {box: [16, 13, 49, 27]}
  - {box: [33, 7.5, 38, 9.5], appears: 30, spread: [3, 0.3]}

# There is no map at all. The vehicle drives in a rolling window of what its laser has seen, to a
# goal that lies beyond that window.
version: 1
map: {size: [100, 30], resolution: 0.1}
start: [5, 15, 0]
start_spread: [1, 1, 10deg]
goal: [92, 15, 0]
laser: {range: 20}
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  sensors.rolling_window: true
  map.allow_unknown: true
  goal.beyond_map: true
  vehicle.margin: 0.2
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
  replanning.period: 1
obstacles:
  - {box: [24, 8, 26, 17], spread: [1, 1]}
  - {box: [46, 16, 48, 30], spread: [1, 1]}
  - {disc: [68, 12, 3], spread: [2, 1]}

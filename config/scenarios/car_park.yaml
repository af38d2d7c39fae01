# The sample car park. The vehicle has its map, finds a van that the map lacks, and backs into a bay.
version: 1
map: ../maps/car_park.yaml
start: [5, 7.5, 0]
start_spread: [1, 0.5, 5deg]
goal: [40.9, 17.4, 90deg]
range_finder: {range: 12, rate: 4, knows_map: true}
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.15
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
  replanning.period: 2
obstacles:
  - {box: [48.5, 13, 50.7, 18.5], turn: -10deg, spread: [0.3, 0.5]}

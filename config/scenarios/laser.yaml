# The map shows an empty yard. Only the laser on the front bumper shows the pallets, and someone
# who crosses. No parameter of the sensors is set.
version: 1
map: {size: [60, 18], resolution: 0.1}
start: [4, 9, 0]
start_spread: [1, 0.5, 5deg]
goal: [54, 9, 0]
laser: {range: 20, field_of_view: 190deg, pose: [3.6, 0, 0]}
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.2
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
obstacles:
  - {box: [24, 7.5, 25.2, 10], spread: [1, 0.5]}
  - {box: [37, 10.5, 39.5, 11.7], turn: 20deg, spread: [1, 0.5]}
  - {disc: [47, 3, 0.3], velocity: [0, 1.2], tracked: false, appears_within: 16, lasts: 11}

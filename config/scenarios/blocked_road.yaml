# The road to the goal turns out to be blocked. It is too narrow for one sweep, so the vehicle
# makes its U-turn in several moves and takes the other road.
version: 1
map: {size: [70, 30], resolution: 0.2}
start: [14, 3, 0]
start_spread: [2, 0.5, 5deg]
goal: [65, 14, 90deg]
range_finder: {range: 14, rate: 4}
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.2
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
  replanning.period: 2
  # Turn round, where backing all the way would be shorter.
  cost.reverse: 4
obstacles:
  - {box: [10, 9, 60, 21]}
  - {box: [51, -1, 52, 10], spread: [3, 0]}

# Every key of a scenario of version 1.
version: 1
map: {size: [30, 12], resolution: 0.25}
start: [3, 6, 0]
start_spread: [0.1, 0.1, 1deg]
goals: [[22, 6, 0]]
laps: 1
seed: 3
duration: 60
latency: 0.02
steering_reserve: 0.1
noise: {position: 0.002, heading: 0.001}
range_finder: {range: 25, rate: 1, knows_map: true}
parameters:
  vehicle: {margin: 0.2}
  limits.forward_speed: 2.5
obstacles:
  - {box: [13, 0, 15, 4], spread: [0.1, 0.1], turn: 5deg}
  - {polygon: [[12, 11], [14, 9], [16, 11]], appears: 1, lasts: 30}
  - {disc: [28, 1, 0.3], velocity: [0, 0.1], appears_within: 20}
restricted:
  - {box: [9, 0, 11, 12]}
lane: [[3, 6], [22, 6]]

# 500 m to a goal that lies far beyond the map, which is a window of 40 m round the vehicle. The direct
# way leads into a dead end that is deeper than the window.
version: 1
map: {size: [520, 110], resolution: 0.25}
window: 40
start: [10, 55, 0]
start_spread: [2, 3, 10deg]
goal: [510, 55, 0]
noise: {position: 0.01, heading: 0.1deg}
latency: 0.1
parameters:
  vehicle.margin: 0.2
  goal.beyond_map: true
  replanning.arrival_distance: 0.08
  replanning.arrival_heading: 2.5deg
obstacles:
  - {box: [90, 48, 100, 58], spread: [5, 4]}
  - {box: [200, 42, 260, 44]}
  - {box: [200, 66, 260, 68]}
  - {box: [258, 42, 260, 68]}
  - {disc: [380, 58, 9], spread: [10, 6]}

# A change of lane round a crate, short enough to be played many times.
version: 1
map: {size: [26, 12], resolution: 0.1}
start: [3, 4, 0]
goal: [18, 7, 0]
obstacles:
  - {box: [15, 2, 18, 4]}

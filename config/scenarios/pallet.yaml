# A front-steered stacker fetches a pallet, is paused on the way, and parks in the nearer of two free bays.
version: 1
map: {size: [30, 18], resolution: 0.05}
start: [3, 4, 0]
laser: {range: 12}
parameters:
  vehicle:
    wheelbase: 1.5
    min_turning_radius: 1.8
    margin: 0.08
    footprint: [[-0.4, -0.55], [1.8, -0.55], [1.8, -0.3], [2.9, -0.3], [2.9, 0.3], [1.8, 0.3], [1.8, 0.55], [-0.4, 0.55]]
  limits: {forward_speed: 1.5, reverse_speed: 1.0}
goals:
  - id: fetch
    via: [[12, 4]]
    pose: [21.95, 9, 0]
    load: [[23.9, 8.5], [25.3, 8.5], [25.3, 9.5], [23.9, 9.5]]
    approach_distance: 2
    speed_limit: 1.0
  - id: park
    slots:
      - [[4.1, 13], [4.1, 17.5], [6.1, 17.5], [6.1, 13]]
      - [[8.5, 13], [8.5, 17.5], [10.5, 17.5], [10.5, 13]]
    heading_mode: either_direction
    final_gear: reverse
commands:
  - {time: 6, command: pause}
  - {time: 12, command: resume}
obstacles:
  - {box: [24, 8.6, 25.2, 9.4]}
  - {box: [6.3, 13.5, 8.3, 18]}
  - {box: [10.7, 13.5, 12.7, 18]}
  - {disc: [16, 6, 0.4]}

# Drives on nav2_bringup's maps/depot.yaml, with its origin set to 0, 0:
# a start, any via poses, and a goal, each as x, y and degrees.
across the hall: [[3, 7.5, 0], [10.5, 5, -60]]
down the aisle: [[3, 7.5, 0], [24, 9.2, 0]]
back out of the aisle: [[24, 9.2, 0], [4, 7.5, 0]]
turn round: [[6, 7.5, 0], [9, 7.5, 180]]
into a corner: [[10, 8, 180], [2.2, 2.0, 90]]
along the wall: [[3, 6, 90], [9.2, 1.7, 0]]
between the pillars: [[3, 2, 90], [3, 7, 70], [10, 9.3, 0], [20, 9.2, 0]]
a bay by the pallets: [[3, 7.5, 0], [12.8, 2.0, 90]]

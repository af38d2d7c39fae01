# A made-up car park of 64 m x 36 m, for the default vehicle.
image: car_park.png
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196

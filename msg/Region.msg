# A simple polygon on the ground. geometry_msgs/Polygon has single precision, which is too coarse on a UTM map.

geometry_msgs/Point[] corners  # In order round the outline, in either winding. z is ignored.

#include "conversion.hpp"

#include <cmath>
#include <mutex>

#include "nav2_costmap_2d/cost_values.hpp"

namespace cusp_planner {

// The C interface reads these costs by their numbers.
static_assert(nav2_costmap_2d::INSCRIBED_INFLATED_OBSTACLE == 253 &&
              nav2_costmap_2d::LETHAL_OBSTACLE == 254 && nav2_costmap_2d::NO_INFORMATION == 255);

cusp_pose to_cusp(const geometry_msgs::msg::Pose &pose) {
  const auto &q = pose.orientation;
  const double sine = 2 * (q.w * q.z + q.x * q.y);
  const double cosine = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z;
  const double yaw = sine == 0 && cosine == 0 ? NAN : std::atan2(sine, cosine);
  return {pose.position.x, pose.position.y, yaw};
}

geometry_msgs::msg::Pose to_ros(cusp_pose pose) {
  geometry_msgs::msg::Pose converted;
  converted.position.x = pose.x;
  converted.position.y = pose.y;
  converted.orientation.z = std::sin(pose.yaw / 2);
  converted.orientation.w = std::cos(pose.yaw / 2);
  return converted;
}

cusp_pose compose(cusp_pose frame, cusp_pose pose) {
  const double sine = std::sin(frame.yaw), cosine = std::cos(frame.yaw);
  return {frame.x + cosine * pose.x - sine * pose.y, frame.y + sine * pose.x + cosine * pose.y,
          std::remainder(frame.yaw + pose.yaw, 2 * M_PI)};
}

Handle<cusp_grid> to_grid(cusp_costmap_reader *reader, nav2_costmap_2d::Costmap2D &costmap,
                          cusp_pose frame) {
  const std::lock_guard lock(*costmap.getMutex());
  const cusp_pose origin = compose(frame, {costmap.getOriginX(), costmap.getOriginY(), 0});
  return create<cusp_grid>(cusp_costmap_reader_read, reader, costmap.getSizeInCellsX(),
                           costmap.getSizeInCellsY(), costmap.getResolution(), origin,
                           costmap.getCharMap());
}

}  // namespace cusp_planner

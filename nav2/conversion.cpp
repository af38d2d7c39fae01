#include "conversion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <vector>

#include "nav2_costmap_2d/cost_values.hpp"

namespace cusp_planner {
namespace {

using Cells = std::vector<int8_t>;

// The values with which Nav2 publishes a costmap, and that `map.kind: costmap` reads.
std::array<int8_t, 256> cell_values() {
  std::array<int8_t, 256> values{};
  for (int cost = 1; cost <= nav2_costmap_2d::MAX_NON_OBSTACLE; ++cost) {
    values[cost] = static_cast<int8_t>(1 + 97 * (cost - 1) / 251);
  }
  values[nav2_costmap_2d::INSCRIBED_INFLATED_OBSTACLE] = 99;
  values[nav2_costmap_2d::LETHAL_OBSTACLE] = 100;
  values[nav2_costmap_2d::NO_INFORMATION] = -1;
  return values;
}

}  // namespace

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

Handle<cusp_grid> to_grid(nav2_costmap_2d::Costmap2D &costmap, cusp_pose frame) {
  static const auto values = cell_values();
  std::unique_lock lock(*costmap.getMutex());
  const size_t width = costmap.getSizeInCellsX(), height = costmap.getSizeInCellsY();
  const double resolution = costmap.getResolution();
  const cusp_pose origin = compose(frame, {costmap.getOriginX(), costmap.getOriginY(), 0});
  auto cells = std::make_unique<Cells>(width * height);
  std::transform(costmap.getCharMap(), costmap.getCharMap() + cells->size(), cells->begin(),
                 [](unsigned char cost) { return values[cost]; });
  lock.unlock();

  // That was the only copy: the grid borrows it.
  void (*release)(void *) = [](void *lent) { delete static_cast<Cells *>(lent); };
  const int8_t *first = cells->data();
  return create<cusp_grid>(cusp_grid_new, width, height, resolution, origin, first, release,
                           cells.release());
}

}  // namespace cusp_planner

// cusp_planner::Planner: Cusp as a plugin of Nav2's planner_server.

#include <algorithm>
#include <cmath>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "conversion.hpp"
#include "nav_msgs/msg/odometry.hpp"
#include "plugin_parameters.hpp"
#include "pluginlib/class_list_macros.hpp"

namespace cusp_planner {
namespace {

using geometry_msgs::msg::PoseStamped;

// Seconds after which the odometry says nothing of the vehicle's speed.
constexpr double kOdometryTimeout = 1.0;
// Nav2 does not say whether a start is the vehicle's pose. It is if the two differ by no more than
// these metres and radians, and what the vehicle drives in these seconds.
constexpr double kSameDistance = 0.1, kSameHeading = 0.05, kSameTime = 0.2;
// Nav2's trees ask at least once in this many seconds.
constexpr double kRequestPeriod = 3.0;
// After this many seconds without a request, a goal without a stamp belongs to a new task.
constexpr double kTaskPause = 5.0;

void check_plan(cusp_status status) {
  switch (status) {
    case CUSP_NO_PATH:
      throw CUSP_NAV2_EXCEPTION(NoValidPathCouldBeFound)(cusp_message());
    case CUSP_TIMEOUT:
      throw CUSP_NAV2_EXCEPTION(PlannerTimedOut)(cusp_message());
    case CUSP_START_BLOCKED:
      throw CUSP_NAV2_EXCEPTION(StartOccupied)(cusp_message());
    case CUSP_GOAL_BLOCKED:
      throw CUSP_NAV2_EXCEPTION(GoalOccupied)(cusp_message());
    case CUSP_START_OUTSIDE_MAP:
      throw CUSP_NAV2_EXCEPTION(StartOutsideMapBounds)(cusp_message());
    case CUSP_GOAL_OUTSIDE_MAP:
      throw CUSP_NAV2_EXCEPTION(GoalOutsideMapBounds)(cusp_message());
    case CUSP_CANCELED:
      throw CUSP_NAV2_EXCEPTION(PlannerCancelled)(cusp_message());
    default:
      check<nav2_core::PlannerException>(status);
  }
}

double length_of(const cusp_path *path) {
  const cusp_pose *poses = cusp_path_poses(path);
  double length = 0;
  for (size_t index = 1; index < cusp_path_size(path); ++index) {
    length += std::hypot(poses[index].x - poses[index - 1].x, poses[index].y - poses[index - 1].y);
  }
  return length;
}

// An exception must not unwind through Rust.
bool ask(void *cancel_checker) noexcept {
  try {
    return (*static_cast<std::function<bool()> *>(cancel_checker))();
  } catch (...) {
    return true;
  }
}

}  // namespace

class Planner : public nav2_core::GlobalPlanner {
 public:
  void configure(const ParentNode &parent, std::string name, Transforms, Costmap costmap) override {
    const Node node = parent.lock();
    costmap_ = costmap;
    reader_ = create<cusp_costmap_reader>(cusp_costmap_reader_new);
    clock_ = node->get_clock();
    logger_ = node->get_logger();
    parameters_.emplace(node, name, costmap, PluginParameters::Values{},
                        std::vector<std::string>{"odom_topic"});
    parameters_->on_change([this](const cusp_parameters *parameters) {
      planner_ = create<cusp_path_planner>(cusp_planner_new, parameters);
    });
    const std::string topic = name + ".odom_topic";
    if (!node->has_parameter(topic)) {
      node->declare_parameter(topic, rclcpp::ParameterValue("odom"));
    }
    odometry_subscription_ = node->create_subscription<nav_msgs::msg::Odometry>(
        node->get_parameter(topic).as_string(), rclcpp::SensorDataQoS().keep_last(1),
        [this](const nav_msgs::msg::Odometry &odometry) {
          const std::lock_guard lock(motion_mutex_);
          motion_ = {clock_->now().seconds(), odometry.twist.twist};
        });
  }

  void cleanup() override {
    odometry_subscription_.reset();
    parameters_.reset();
    planner_.reset();
    reader_.reset();
    costmap_.reset();
  }

  void activate() override {}
  void deactivate() override {}

#if CUSP_NAV2_HUMBLE
  nav_msgs::msg::Path createPlan(const PoseStamped &start, const PoseStamped &goal) override {
    return plan(start, goal, {}, nullptr);
  }
#elif CUSP_NAV2_LYRICAL
  nav_msgs::msg::Path createPlan(const PoseStamped &start, const PoseStamped &goal,
                                 const std::vector<PoseStamped> &viapoints,
                                 std::function<bool()> cancel_checker) override {
    // The server transforms only the start and the goal.
    std::vector<PoseStamped> placed(viapoints.size());
    for (size_t index = 0; index < viapoints.size(); ++index) {
      if (!costmap_->transformPoseToGlobalFrame(viapoints[index], placed[index])) {
        throw nav2_core::PlannerTFError("a via pose cannot be transformed from its frame '" +
                                        viapoints[index].header.frame_id + "'");
      }
    }
    return plan(start, goal, placed, cancel_checker);
  }
#else
  nav_msgs::msg::Path createPlan(const PoseStamped &start, const PoseStamped &goal,
                                 std::function<bool()> cancel_checker) override {
    return plan(start, goal, {}, cancel_checker);
  }
#endif

 private:
  struct Motion {
    double time;
    geometry_msgs::msg::Twist twist;
  };

  nav_msgs::msg::Path plan(const PoseStamped &start, const PoseStamped &goal,
                           const std::vector<PoseStamped> &viapoints,
                           std::function<bool()> cancel_checker) {
    // The server's two actions run on threads of their own.
    const std::lock_guard lock(planner_mutex_);
    parameters_->on_change([this](const cusp_parameters *parameters) {
      check_plan(cusp_planner_set_parameters(planner_.get(), parameters));
    });
    const auto request = make_request(start, goal, viapoints);
    if (cancel_checker) {
      check_plan(cusp_request_set_cancel_checker(request.get(), ask, &cancel_checker));
    }
    const auto grid = to_grid(reader_.get(), *costmap_->getCostmap());
    check_plan(cusp_planner_set_grid(planner_.get(), grid.get()));
    cusp_path *answer = nullptr;
    check_plan(cusp_planner_replan(planner_.get(), request.get(), &answer));
    const Handle<cusp_path> found(answer);
    if (!cusp_path_reaches_goal(found.get()) && length_of(found.get()) <= last_stretch()) {
      throw CUSP_NAV2_EXCEPTION(GoalOutsideMapBounds)(
          "the vehicle is at the costmap's edge, and the goal lies beyond it");
    }
    if (const char *reason = cusp_path_fallback_reason(found.get())) {
      RCLCPP_WARN_THROTTLE(logger_, *clock_, 2000, "%s", reason);
    }

    nav_msgs::msg::Path path;
    path.header.stamp = clock_->now();
    path.header.frame_id = costmap_->getGlobalFrameID();
    PoseStamped stamped;
    stamped.header = path.header;
    path.poses.assign(cusp_path_size(found.get()), stamped);
    for (size_t index = 0; index < path.poses.size(); ++index) {
      path.poses[index].pose = to_ros(cusp_path_poses(found.get())[index]);
    }
    return path;
  }

  // Nav2 reports success at the end of any path. These last metres of one that only leads to the
  // map's edge take longer than a tree leaves between two requests, so the task fails before that.
  double last_stretch() const {
    const double braking = parameters_->number("limits.braking");
    const double speed =
        std::min(braking * kRequestPeriod, parameters_->number("limits.forward_speed"));
    return speed * kRequestPeriod - speed * speed / (2 * braking);
  }

  Handle<cusp_request> make_request(const PoseStamped &start, const PoseStamped &goal,
                                    const std::vector<PoseStamped> &viapoints) {
    const cusp_pose from = to_cusp(start.pose);
    auto request = create<cusp_request>(cusp_request_new, from, to_cusp(goal.pose));
    std::vector<cusp_pose> via;
    for (const auto &pose : viapoints) {
      via.push_back(to_cusp(pose.pose));
    }
    check_plan(cusp_request_set_via(request.get(), via.data(), via.size()));
    check_plan(cusp_request_set_goal_id(request.get(), id_of(goal)));
    check_plan(cusp_request_set_time(request.get(), clock_->now().seconds()));

    if (PoseStamped vehicle; costmap_->getRobotPose(vehicle)) {
      const cusp_pose at = to_cusp(vehicle.pose);
      const auto twist = latest_twist();
      const double distance = std::hypot(at.x - from.x, at.y - from.y);
      const double turn = std::abs(std::remainder(at.yaw - from.yaw, 2 * M_PI));
      if (distance <= kSameDistance + kSameTime * std::abs(twist.linear.x) &&
          turn <= kSameHeading + kSameTime * std::abs(twist.angular.z)) {
        check_plan(cusp_request_set_vehicle_motion(request.get(), twist.linear.x, twist.angular.z));
      }
    }
    return request;
  }

  // A tree repeats a goal with its stamp, while a new task has a new one.
  uint64_t id_of(const PoseStamped &goal) {
    const double now = clock_->now().seconds();
    pauses_ += std::abs(now - std::exchange(asked_, now)) > kTaskPause;
    const auto &stamp = goal.header.stamp;
    const uint64_t id = static_cast<uint64_t>(stamp.sec) << 32 | stamp.nanosec;
    return id != 0 ? id : pauses_;
  }

  geometry_msgs::msg::Twist latest_twist() {
    const std::lock_guard lock(motion_mutex_);
    if (motion_ && std::abs(clock_->now().seconds() - motion_->time) <= kOdometryTimeout) {
      return motion_->twist;
    }
    RCLCPP_WARN_THROTTLE(logger_, *clock_, 10000,
                         "no odometry on %s, so the vehicle is taken to stand; set the plugin's "
                         "`odom_topic`",
                         odometry_subscription_->get_topic_name());
    return geometry_msgs::msg::Twist();
  }

  Costmap costmap_;
  rclcpp::Clock::SharedPtr clock_;
  rclcpp::Logger logger_ = rclcpp::get_logger("cusp_planner");
  std::optional<PluginParameters> parameters_;
  std::mutex planner_mutex_;
  Handle<cusp_path_planner> planner_;
  Handle<cusp_costmap_reader> reader_;
  // The time of the last request, and how many pauses there have been.
  double asked_ = 0;
  uint64_t pauses_ = 0;
  std::mutex motion_mutex_;
  std::optional<Motion> motion_;
  rclcpp::Subscription<nav_msgs::msg::Odometry>::SharedPtr odometry_subscription_;
};

}  // namespace cusp_planner

PLUGINLIB_EXPORT_CLASS(cusp_planner::Planner, nav2_core::GlobalPlanner)

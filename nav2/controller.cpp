// cusp_planner::Controller: Cusp's controller as a plugin of Nav2's controller_server.

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "conversion.hpp"
#include "plugin_parameters.hpp"
#include "pluginlib/class_list_macros.hpp"

namespace cusp_planner {
namespace {

using geometry_msgs::msg::PoseStamped;
using geometry_msgs::msg::Twist;
using geometry_msgs::msg::TwistStamped;
using TransformError = CUSP_NAV2_EXCEPTION(ControllerTFError);
using InvalidPath = CUSP_NAV2_EXCEPTION(InvalidPath);
using NoValidControl = CUSP_NAV2_EXCEPTION(NoValidControl);
using ControllerException = CUSP_NAV2_EXCEPTION(ControllerException);

// The server answers an exception with a dead stop, so none is thrown until the vehicle has braked.
void report_stop(cusp_controller_state state, const char *stall) {
  switch (state) {
    case CUSP_CONTROLLER_BLOCKED:
    case CUSP_CONTROLLER_OFF_PATH:
      throw NoValidControl(
          stall ? stall : "the vehicle is off the path by `replanning.max_deviation` or 0.5 rad");
    case CUSP_CONTROLLER_ODOMETRY_SILENT:
      throw TransformError("the vehicle's pose is older than `controller.odometry_timeout`");
    case CUSP_CONTROLLER_PLANNER_SILENT:
      throw NoValidControl("no path has come within `controller.path_timeout`");
    case CUSP_CONTROLLER_IDLE:
      throw InvalidPath("there is no path to follow");
    default:
      break;
  }
}

}  // namespace

class Controller : public nav2_core::Controller {
 public:
  void configure(const ParentNode &parent, std::string name, Transforms transforms,
                 Costmap costmap) override {
    const Node node = parent.lock();
    transforms_ = transforms;
    costmap_ = costmap;
    reader_ = create<cusp_costmap_reader>(cusp_costmap_reader_new);
    clock_ = node->get_clock();
    double frequency = 20.0;
    node->get_parameter("controller_frequency", frequency);
    if (frequency < 10 || frequency > 200) {
      throw std::invalid_argument("Cusp needs a `controller_frequency` of 10 to 200 Hz");
    }
    // What a local costmap has not seen is for the planner to judge.
    const PluginParameters::Values defaults{
        {"controller.frequency", rclcpp::ParameterValue(frequency)},
        {"map.allow_unknown", rclcpp::ParameterValue(true)}};
    parameters_.emplace(node, name, costmap, defaults);
    parameters_->on_change([this](const cusp_parameters *parameters) {
      controller_ = create<cusp_controller>(cusp_controller_new, parameters);
    });
    warn_of_speed(node->get_logger(), name);
  }

  void cleanup() override {
    const std::lock_guard lock(mutex_);
    parameters_.reset();
    controller_.reset();
    reader_.reset();
    costmap_.reset();
  }

  void activate() override {}
  void deactivate() override {}

  void setSpeedLimit(const double &limit, const bool &is_percentage) override {
    const std::lock_guard lock(mutex_);
    if (cusp_controller_set_speed_limit(controller_.get(), limit, is_percentage) != CUSP_OK) {
      RCLCPP_WARN(rclcpp::get_logger("cusp_planner"), "a speed limit is ignored: %s",
                  cusp_message());
    }
  }

#if CUSP_NAV2_LYRICAL
  void newPathReceived(const nav_msgs::msg::Path &path) override { take(path); }

  TwistStamped computeVelocityCommands(const PoseStamped &pose, const Twist &velocity,
                                       nav2_core::GoalChecker *, const nav_msgs::msg::Path &,
                                       const PoseStamped &) override {
    return command(pose, velocity);
  }
#else
  void setPlan(const nav_msgs::msg::Path &path) override { take(path); }

  TwistStamped computeVelocityCommands(const PoseStamped &pose, const Twist &velocity,
                                       nav2_core::GoalChecker *) override {
    return command(pose, velocity);
  }
#endif

#if !CUSP_NAV2_HUMBLE
  // The server goes on asking for commands until this is true.
  bool cancel() override {
    const std::lock_guard lock(mutex_);
    new_path_.reset();
    return cusp_controller_cancel(controller_.get()) != CUSP_OK || !is_moving_;
  }

  void reset() override {
    const std::lock_guard lock(mutex_);
    new_path_.reset();
    is_moving_ = false;
    cusp_controller_reset(controller_.get());
  }
#endif

 private:
  void warn_of_speed(const rclcpp::Logger &logger, const std::string &name) const {
    const double speed = parameters_->number("limits.forward_speed");
    if (!parameters_->is_given("limits.forward_speed")) {
      RCLCPP_WARN(logger,
                  "`%s.limits.forward_speed` is not set: the vehicle will drive at %.1f m/s",
                  name.c_str(), speed);
    }
    const auto &window = *costmap_->getCostmap();
    const double side = std::min(window.getSizeInMetersX(), window.getSizeInMetersY());
    const double needed = 2 * (costmap_->getLayeredCostmap()->getCircumscribedRadius() +
                               speed * speed / (2 * parameters_->number("limits.braking")));
    if (side < needed) {
      RCLCPP_WARN(logger,
                  "the local costmap is %.1f m wide, so obstacles show too late to brake for; make "
                  "its `width` and `height` at least %.0f",
                  side, std::ceil(needed));
    }
  }

  // It is handed on with the next pose, which decides the gear for a path without headings.
  void take(const nav_msgs::msg::Path &path) {
    const std::lock_guard lock(mutex_);
    const bool has_frame = !path.header.frame_id.empty() || path.poses.empty();
    const std::string &frame = (has_frame ? path.header : path.poses.front().header).frame_id;
    if (frame != frame_) {
      frame_ = frame;
      cusp_controller_reset(controller_.get());
    }
    new_path_.emplace();
    for (const auto &pose : path.poses) {
      new_path_->push_back(to_cusp(pose.pose));
    }
  }

  TwistStamped command(const PoseStamped &pose, const Twist &velocity) {
    const std::lock_guard lock(mutex_);
    cusp_controller *controller = controller_.get();
    parameters_->on_change([controller](const cusp_parameters *parameters) {
      check<ControllerException>(cusp_controller_set_parameters(controller, parameters));
    });
    const auto grid =
        to_grid(reader_.get(), *costmap_->getCostmap(), place(costmap_->getGlobalFrameID()));
    check<ControllerException>(cusp_controller_set_grid(controller, grid.get()));

    const rclcpp::Time now = clock_->now();
    // A static transform has no stamp, and a post-dated one is no newer than now.
    const double stamp = rclcpp::Time(pose.header.stamp).seconds();
    const double measured = stamp == 0 ? now.seconds() : std::min(stamp, now.seconds());
    const cusp_pose vehicle = compose(place(pose.header.frame_id), to_cusp(pose.pose));
    check<TransformError>(cusp_controller_set_odometry(controller, measured, vehicle,
                                                       velocity.linear.x, velocity.angular.z));
    if (const auto path = std::exchange(new_path_, std::nullopt)) {
      check<InvalidPath>(
          cusp_controller_set_path(controller, now.seconds(), path->data(), path->size()));
    }
    cusp_command command;
    check<ControllerException>(cusp_controller_step(controller, now.seconds(), &command));
    is_moving_ = command.linear_velocity != 0 || command.angular_velocity != 0;
    const char *stall = cusp_controller_stall(controller);
    if (!is_moving_) {
      report_stop(command.state, stall);
    } else if (stall) {
      // It goes on when it is let go, unless the server's progress checker ends the task first.
      RCLCPP_WARN_THROTTLE(rclcpp::get_logger("cusp_planner"), *clock_, 10000, "%s", stall);
    }
    TwistStamped twist;
    twist.header.stamp = now;
    twist.header.frame_id = costmap_->getBaseFrameID();
    const bool takes_angle = parameters_->text("controller.interface") == "cmd_vel_angle";
    twist.twist.linear.x = takes_angle ? command.speed : command.linear_velocity;
    twist.twist.angular.z = takes_angle ? command.steering_angle : command.angular_velocity;
    return twist;
  }

  // The pose of a frame in the path's.
  cusp_pose place(const std::string &frame) const {
    if (frame == frame_) {
      return {};
    }
    geometry_msgs::msg::TransformStamped link;
    try {
      link = transforms_->lookupTransform(frame_, frame, tf2::TimePointZero);
    } catch (const tf2::TransformException &error) {
      throw TransformError(error.what());
    }
    const double stamp = rclcpp::Time(link.header.stamp).seconds();
    const double timeout = parameters_->number("replanning.transform_timeout");
    if (stamp != 0 && timeout > 0 && clock_->now().seconds() - stamp > timeout) {
      throw TransformError("the transform from '" + frame_ + "' to '" + frame +
                           "' is older than `replanning.transform_timeout`");
    }
    geometry_msgs::msg::Pose pose;
    pose.position.x = link.transform.translation.x;
    pose.position.y = link.transform.translation.y;
    pose.orientation = link.transform.rotation;
    return to_cusp(pose);
  }

  Transforms transforms_;
  Costmap costmap_;
  rclcpp::Clock::SharedPtr clock_;
  std::optional<PluginParameters> parameters_;
  // Speed limits come on another thread than the commands.
  std::mutex mutex_;
  Handle<cusp_controller> controller_;
  Handle<cusp_costmap_reader> reader_;
  // The path's.
  std::string frame_;
  std::optional<std::vector<cusp_pose>> new_path_;
  bool is_moving_ = false;
};

}  // namespace cusp_planner

PLUGINLIB_EXPORT_CLASS(cusp_planner::Controller, nav2_core::Controller)

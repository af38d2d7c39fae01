#include "plugin_parameters.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <utility>

namespace cusp_planner {
namespace {

const std::string kRadius = "vehicle.min_turning_radius";
const std::string kSteering = "vehicle.steering";
// Nav2 knows no wheelbase. This share of the footprint's length is also what the import guesses.
constexpr double kWheelbaseShare = 0.6;

// ROS's own conversion rounds to six decimals.
std::string to_text(double number) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr};
}

std::string to_text(const rclcpp::ParameterValue &value) {
  const bool is_number = value.get_type() == rclcpp::PARAMETER_DOUBLE;
  return is_number ? to_text(value.get<double>()) : rclcpp::to_string(value);
}

std::string to_text(const std::vector<geometry_msgs::msg::Point> &footprint) {
  std::string text;
  for (const auto &corner : footprint) {
    text += (text.empty() ? "[" : ", [") + to_text(corner.x) + ", " + to_text(corner.y) + "]";
  }
  return "[" + text + "]";
}

// Whatever the locale.
double to_number(const std::string &text) {
  double number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

rclcpp::ParameterValue to_value(const std::string &text, cusp_parameter_type type) {
  const double number = to_number(text);
  switch (type) {
    case CUSP_PARAMETER_BOOL:
      return rclcpp::ParameterValue(text == "true");
    case CUSP_PARAMETER_INTEGER:
      return rclcpp::ParameterValue(static_cast<int64_t>(number));
    case CUSP_PARAMETER_NUMBER:
      return rclcpp::ParameterValue(number);
    default:
      return rclcpp::ParameterValue(text);
  }
}

template <typename List>
bool contains(const List &list, const std::string &name) {
  return std::find(list.begin(), list.end(), name) != list.end();
}

// Empty if Cusp takes the value.
std::string refusal(const std::string &name, const rclcpp::ParameterValue &value) {
  const auto trial = create<cusp_parameters>(cusp_parameters_new);
  const auto status = cusp_parameters_set(trial.get(), name.c_str(), to_text(value).c_str());
  return status == CUSP_OK ? "" : cusp_message();
}

}  // namespace

PluginParameters::PluginParameters(const Node &node, const std::string &plugin, Costmap costmap,
                                   Values defaults, const std::vector<std::string> &others)
    : node_(node->get_node_parameters_interface()),
      logger_(node->get_logger()),
      prefix_(plugin + "."),
      costmap_(std::move(costmap)),
      given_(node_->get_parameter_overrides()) {
  const auto smac = read_smac_block();
  derive_defaults(defaults, steering(smac.get()));
  cusp_parameter_info info;
  for (size_t index = 0; cusp_parameter_describe(index, &info); ++index) {
    const std::string name = info.name;
    if (name.rfind("node.", 0) == 0 || name.rfind("sensors.", 0) == 0) {
      continue;
    }
    names_.push_back(prefix_ + name);
    if (!node_->has_parameter(names_.back())) {
      rcl_interfaces::msg::ParameterDescriptor descriptor;
      descriptor.description = info.description;
      // So that 5 does for 5.0, and "90deg" for an angle.
      descriptor.dynamic_typing = true;
      if (const char *smacs = cusp_smac_block_value(smac.get(), info.name)) {
        defaults[name] = to_value(smacs, info.type);
      }
      defaults.emplace(name, to_value(info.default_value, info.type));
      node_->declare_parameter(names_.back(), defaults.at(name), descriptor);
    }
  }
  warn_of_unknown_names(others);
  store(node_->get_parameters(names_));
  // A change that `validate` lets pass may still be refused by another, so it is stored afterwards.
#if CUSP_NAV2_HUMBLE
  // Humble has no callback for that. `validate` starts this timer, which runs once the set is over.
  after_set_ = node->create_wall_timer(std::chrono::seconds(0), [this](rclcpp::TimerBase &timer) {
    timer.cancel();
    store(node_->get_parameters(names_));
  });
  after_set_->cancel();
#else
  after_set_ = node_->add_post_set_parameters_callback(
      [this](const std::vector<rclcpp::Parameter> &accepted) { store(accepted); });
#endif
  validation_ = node_->add_on_set_parameters_callback(
      [this](const std::vector<rclcpp::Parameter> &changes) { return validate(changes); });
}

Handle<cusp_smac_block> PluginParameters::read_smac_block() const {
  std::map<std::string, std::string> block;
  for (const auto &[full_name, value] : given_) {
    if (full_name.rfind(prefix_, 0) == 0) {
      block[full_name.substr(prefix_.size())] = to_text(value);
    }
  }
  std::vector<const char *> names, values;
  for (const auto &[name, value] : block) {
    names.push_back(name.c_str());
    values.push_back(value.c_str());
  }
  cusp_smac_block *created = nullptr;
  check_block(cusp_smac_block_new(names.data(), values.data(), names.size(),
                                  costmap_->getCostmap()->getResolution(), &created));
  Handle<cusp_smac_block> smac(created);
  if (const std::string summary = cusp_smac_block_summary(smac.get()); !summary.empty()) {
    RCLCPP_INFO(logger_, "`%s*`: %s", prefix_.c_str(), summary.c_str());
  }
  const bool has_radius = is_given(kRadius) || node_->has_parameter(prefix_ + kRadius) ||
                          cusp_smac_block_value(smac.get(), kRadius.c_str());
  const std::string kind = steering(smac.get());
  if (!has_radius && kind != "differential" && kind != "tricycle") {
    throw std::invalid_argument("set `" + prefix_ + kRadius +
                                "`: the metres of the fixed axle's tightest circle. A vehicle "
                                "whose `" +
                                kSteering + "` is `differential` or `tricycle` needs none");
  }
  return smac;
}

std::string PluginParameters::steering(const cusp_smac_block *smac) const {
  if (node_->has_parameter(prefix_ + kSteering)) {
    return to_text(node_->get_parameter(prefix_ + kSteering).get_parameter_value());
  }
  if (is_given(kSteering)) {
    return to_text(given_.at(prefix_ + kSteering));
  }
  const char *smacs = cusp_smac_block_value(smac, kSteering.c_str());
  return smacs ? smacs : "";
}

void PluginParameters::check_block(cusp_status status) const {
  if (status != CUSP_OK) {
    throw std::invalid_argument("`" + prefix_ + "*`: " + cusp_message());
  }
}

void PluginParameters::derive_defaults(Values &defaults, const std::string &steering) const {
  double rear = 0, front = 0;
  for (const auto &corner : costmap_->getRobotFootprint()) {
    rear = std::min(rear, corner.x);
    front = std::max(front, corner.x);
  }
  const double wheelbase = std::max(kWheelbaseShare * (front - rear), 0.01);
  defaults["vehicle.wheelbase"] = rclcpp::ParameterValue(wheelbase);
  defaults["map.kind"] = rclcpp::ParameterValue("costmap");
  if (!is_given("vehicle.wheelbase") && steering != "differential") {
    RCLCPP_INFO(logger_, "`%svehicle.wheelbase` is guessed from the footprint as %.2f m",
                prefix_.c_str(), wheelbase);
  }
}

void PluginParameters::warn_of_unknown_names(const std::vector<std::string> &others) const {
  for (const auto &[full_name, value] : given_) {
    if (full_name.rfind(prefix_, 0) != 0 || contains(names_, full_name)) {
      continue;
    }
    const std::string name = full_name.substr(prefix_.size());
    if (name != "plugin" && !cusp_is_smac_parameter(name.c_str()) && !contains(others, name)) {
      const std::string why = refusal(name, value);
      RCLCPP_WARN(logger_, "`%s` is ignored: %s", full_name.c_str(),
                  why.empty() ? "it is for Cusp's own nodes" : why.c_str());
    }
  }
}

rcl_interfaces::msg::SetParametersResult PluginParameters::validate(
    const std::vector<rclcpp::Parameter> &changes) {
  rcl_interfaces::msg::SetParametersResult result;
  for (const auto &change : changes) {
    if (result.reason.empty() && contains(names_, change.get_name())) {
      const bool is_removal = change.get_type() == rclcpp::PARAMETER_NOT_SET;
      result.reason = is_removal ? "Cusp's parameters cannot be deleted"
                                 : refusal(change.get_name().substr(prefix_.size()),
                                           change.get_parameter_value());
#if CUSP_NAV2_HUMBLE
      if (result.reason.empty()) {
        after_set_->reset();
      }
#endif
    }
  }
  result.successful = result.reason.empty();
  return result;
}

void PluginParameters::store(const std::vector<rclcpp::Parameter> &accepted) {
  // All at once, so that no plan or command sees half of an atomic set.
  const std::lock_guard lock(mutex_);
  for (const auto &parameter : accepted) {
    if (const std::string &name = parameter.get_name(); contains(names_, name)) {
      stored_[name.substr(prefix_.size())] = to_text(parameter.get_parameter_value());
      was_set_ = true;
    }
  }
}

double PluginParameters::number(const std::string &name) const {
  return to_number(applied_.at(name));
}

bool PluginParameters::is_unchanged() {
  if (const std::lock_guard lock(mutex_); was_set_ || applied_.empty()) {
    return false;
  }
  return !followed_footprint_ || *followed_footprint_ == costmap_->getRobotFootprint();
}

void PluginParameters::on_change(const std::function<void(const cusp_parameters *)> &apply) {
  if (is_unchanged()) {
    return;
  }
  std::unique_lock lock(mutex_);
  auto values = stored_;
  was_set_ = false;
  lock.unlock();
  applied_.clear();
  followed_footprint_.reset();
  if (auto &footprint = values.at("vehicle.footprint"); footprint.empty()) {
    followed_footprint_ = costmap_->getRobotFootprint();
    footprint = to_text(*followed_footprint_);
  }
  auto parameters = create<cusp_parameters>(cusp_parameters_new);
  for (const auto &[name, value] : values) {
    check_block(cusp_parameters_set(parameters.get(), name.c_str(), value.c_str()));
  }
  apply(parameters.get());
  applied_ = std::move(values);
}

}  // namespace cusp_planner

// Runs a Gazebo world without a window, only as far as its standard input asks.
//
// usage: gazebo_step WORLD MODEL LEFT_JOINT RIGHT_JOINT
// A line in:  linear.x, angular.z, and the number of physics steps to take with that twist.
// A line out: the model's x, y and yaw after them, and the angles of the two joints.

#include <gz/msgs/empty.pb.h>
#include <gz/msgs/twist.pb.h>
#include <semaphore.h>
#include <unistd.h>

#include <cstdio>
#include <gz/sim/Server.hh>
#include <gz/sim/System.hh>
#include <gz/sim/components/JointPosition.hh>
#include <gz/sim/components/Name.hh>
#include <gz/sim/components/Pose.hh>
#include <gz/transport/Node.hh>
#include <memory>
#include <string>

namespace {

namespace sim = gz::sim;

// Gives access to the world's state between runs.
struct Observer : sim::System, sim::ISystemPreUpdate {
  const sim::EntityComponentManager *world = nullptr;

  void PreUpdate(const sim::UpdateInfo &, sim::EntityComponentManager &state) override {
    world = &state;
  }

  template <typename Component>
  const Component *Find(const std::string &name) const {
    return world->Component<Component>(world->EntityByComponents(sim::components::Name(name)));
  }
};

// Publishes twists, and returns only when the model's plugin has them.
class Commander {
 public:
  explicit Commander(const std::string &model)
      : twists_(node_.Advertise<gz::msgs::Twist>("/model/" + model + "/cmd_vel")),
        echoes_(node_.Advertise<gz::msgs::Empty>("/echo")) {
    sem_init(&echoed_, 0, 0);
    node_.Subscribe("/echo", &Commander::OnEcho, this);
  }

  void Send(double speed, double yaw_rate) {
    gz::msgs::Twist twist;
    twist.mutable_linear()->set_x(speed);
    twist.mutable_angular()->set_z(yaw_rate);
    twists_.Publish(twist);
    // One thread delivers all messages within a process, in order.
    echoes_.Publish(gz::msgs::Empty());
    while (sem_wait(&echoed_) != 0) {
    }
  }

 private:
  void OnEcho(const gz::msgs::Empty &) { sem_post(&echoed_); }

  sem_t echoed_;
  gz::transport::Node node_;
  gz::transport::Node::Publisher twists_, echoes_;
};

int Fail(const char *why) {
  std::fprintf(stderr, "gazebo_step: %s\n", why);
  return 2;
}

}  // namespace

int main(int argc, char **argv) {
  if (argc != 5) return Fail("give WORLD MODEL LEFT_JOINT RIGHT_JOINT");
  // Gazebo logs to the standard output, where that would be taken for an answer.
  std::FILE *answers = fdopen(dup(STDOUT_FILENO), "w");
  dup2(STDERR_FILENO, STDOUT_FILENO);

  sim::ServerConfig config;
  config.SetSdfString(argv[1]);
  sim::Server server(config);
  const auto observer = std::make_shared<Observer>();
  if (!server.AddSystem(observer).value_or(false)) return Fail("the world did not load");
  Commander commander(argv[2]);

  double speed, yaw_rate;
  unsigned steps;
  // Gazebo takes no steps to mean for ever.
  while (std::scanf("%lf %lf %u", &speed, &yaw_rate, &steps) == 3 && steps > 0) {
    commander.Send(speed, yaw_rate);
    if (!server.Run(true, steps, false) || !observer->world) return Fail("the world did not run");
    const auto *pose = observer->Find<sim::components::Pose>(argv[2]);
    const auto *left = observer->Find<sim::components::JointPosition>(argv[3]);
    const auto *right = observer->Find<sim::components::JointPosition>(argv[4]);
    if (!pose || !left || !right || left->Data().empty() || right->Data().empty()) {
      return Fail("the model, its steering plugin or the physics engine is missing");
    }
    std::fprintf(answers, "%.9f %.9f %.9f %.9f %.9f\n", pose->Data().X(), pose->Data().Y(),
                 pose->Data().Yaw(), left->Data()[0], right->Data()[0]);
    std::fflush(answers);
  }
  return 0;
}

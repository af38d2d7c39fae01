/* Cusp's planner and controller for C and C++. docs/embedding.md says how to build the library.
 *
 * - Units are metres, seconds and radians. Poses are those of the base frame, which lies
 *   `vehicle.base_offset` ahead of the rear axle, all in one frame. Speeds are negative in reverse.
 * - `vehicle.steering` chooses the kind of vehicle (docs/steering.md). A turn on the spot is poses
 *   on one point, a few degrees apart.
 * - A function that can fail returns a status, and cusp_message() then says why. A null pointer
 *   or a number that is not finite is CUSP_INVALID_ARGUMENT. No panic crosses this interface.
 * - A function with `out` puts a new handle there, or null if it fails. Each handle has a function
 *   that frees it, which also takes null. No handle needs another to stay alive.
 * - Any thread may use a handle, but only one at a time. A grid may be shared.
 */
#ifndef CUSP_H
#define CUSP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Later releases may add values to each enum. */
typedef enum cusp_status {
  CUSP_OK = 0,
  CUSP_NO_PATH = 1,
  CUSP_TIMEOUT = 2,
  CUSP_START_BLOCKED = 3,
  CUSP_GOAL_BLOCKED = 4,
  CUSP_START_OUTSIDE_MAP = 5,
  CUSP_GOAL_OUTSIDE_MAP = 6,
  CUSP_CANCELED = 7,
  /* The planner could not run, as without a grid. */
  CUSP_FAILED = 8,
  CUSP_INVALID_ARGUMENT = 9
} cusp_status;

/* Why this thread's last failed call failed. Valid until its next one fails. */
const char *cusp_message(void);

typedef struct cusp_pose {
  double x, y, yaw;
} cusp_pose;

typedef enum cusp_gear {
  CUSP_GEAR_REVERSE = -1,
  /* The vehicle turns on the spot, or stays where it is. */
  CUSP_GEAR_NONE = 0,
  CUSP_GEAR_FORWARD = 1
} cusp_gear;

typedef struct cusp_point {
  double x, y;
} cusp_point;

/* 3 to 64 corners, in order round the outline. They are read only during the call. */
typedef struct cusp_polygon {
  const cusp_point *corners;
  size_t count;
} cusp_polygon;

/* Parameters: those of docs/parameters.md. */

typedef struct cusp_parameters cusp_parameters;

cusp_status cusp_parameters_new(cusp_parameters **out);
/* As `--set NAME=VALUE`. A refused value changes nothing. */
cusp_status cusp_parameters_set(cusp_parameters *parameters, const char *name, const char *value);
void cusp_parameters_free(cusp_parameters *parameters);

typedef enum cusp_parameter_type {
  CUSP_PARAMETER_BOOL = 0,
  CUSP_PARAMETER_INTEGER = 1,
  CUSP_PARAMETER_NUMBER = 2,
  CUSP_PARAMETER_TEXT = 3
} cusp_parameter_type;

typedef struct cusp_parameter_info {
  const char *name;
  const char *description;
  const char *default_value;
  cusp_parameter_type type;
} cusp_parameter_info;

/* Lists the parameters, from index 0 until it returns false. The strings are never freed. */
bool cusp_parameter_describe(size_t index, cusp_parameter_info *info);

/* Grids. */

typedef struct cusp_grid cusp_grid;

/* `cells` are `width * height` values as in nav_msgs/OccupancyGrid, row by row from `origin`, which
 * is the first cell's corner. `map.kind` says how they are read.
 *
 * With a null `release` they are copied. Otherwise they are borrowed, and must stay unchanged until
 * `release(context)` is called. That happens exactly once: when this call fails, or else on the
 * thread on which the last of the grid, the planners and the controllers lets go of them. */
cusp_status cusp_grid_new(size_t width, size_t height, double resolution, cusp_pose origin,
                          const int8_t *cells, void (*release)(void *context), void *context,
                          cusp_grid **out);
void cusp_grid_free(cusp_grid *grid);

/* For a costmap that is read again and again. The reader compares it with its last reading and
 * translates only what differs, and a planner that is given its grids looks only there. It keeps a
 * copy of the costs, and up to three grids. */

typedef struct cusp_costmap_reader cusp_costmap_reader;

cusp_status cusp_costmap_reader_new(cusp_costmap_reader **out);
/* `costs` are `width * height` of Nav2's: 253 is inscribed, 254 lethal and 255 unknown. They are
 * read only during this call, and must not change in it. The grid has the values with which Nav2
 * publishes them, for `map.kind: costmap`. No later reading changes it. */
cusp_status cusp_costmap_reader_read(cusp_costmap_reader *reader, size_t width, size_t height,
                                     double resolution, cusp_pose origin, const uint8_t *costs,
                                     cusp_grid **out);
void cusp_costmap_reader_free(cusp_costmap_reader *reader);

/* Routes: the way that a vehicle is to drive, such as a taught path or a lap (docs/routes.md). */

typedef struct cusp_route cusp_route;

typedef struct cusp_route_point {
  double x, y;
  /* The body's heading, which tells the gear. It counts only with `has_yaw`. */
  double yaw;
  /* The highest speed from here to the next point. It counts only with `has_speed`. */
  double speed;
  bool has_yaw, has_speed;
} cusp_route_point;

/* The points may be noisy, far apart or repeated. They are copied. Keep the route for the next
 * request: its points are smoothed only once. */
cusp_status cusp_route_new(const cusp_route_point *points, size_t count, cusp_route **out);
void cusp_route_free(cusp_route *route);

/* Requests. */

typedef struct cusp_request cusp_request;

cusp_status cusp_request_new(cusp_pose start, cusp_pose goal, cusp_request **out);
/* Into the cheapest of 1 to 256 slots. The whole body ends inside it, and heads the way in which
 * the slot's first long side is listed, unless `goal.heading_mode` allows either direction. */
cusp_status cusp_request_new_to_slots(cusp_pose start, const cusp_polygon *slots, size_t count,
                                      cusp_request **out);
/* Onto a route, and along it. cusp_planner_replan plans `route.horizon` metres ahead, and so does
 * cusp_planner_plan if the vehicle's motion is given. Such a request takes no via poses. */
cusp_status cusp_request_new_along_route(cusp_pose start, const cusp_route *route,
                                         cusp_request **out);
/* The region of a load at the goal. On the straight approach the body may enter its cells, as
 * forks enter a pallet. */
cusp_status cusp_request_set_load_at_goal(cusp_request *request, cusp_polygon region);
/* The region of a load that the vehicle stands in. The path first leaves it straight, in `gear`. */
cusp_status cusp_request_set_load_at_start(cusp_request *request, cusp_polygon region,
                                           cusp_gear gear);
/* Gives this request its own value of a parameter, as text for cusp_parameters_set.
 * - To a pose or to slots: start.departure_distance, goal.position_tolerance, goal.along_tolerance,
 *   goal.across_tolerance, goal.fallback_tolerance, goal.heading_tolerance, goal.heading_mode,
 *   goal.approach_distance, goal.final_gear and goal.beyond_map.
 * - Along a route: route.join, route.laps, route.width and route.tolerance. */
cusp_status cusp_request_set_rule(cusp_request *request, const char *name, const char *value);
/* Poses to pass on the way, in order: at most 1,000. */
cusp_status cusp_request_set_via(cusp_request *request, const cusp_pose *via, size_t count);
/* Says that the start is where the vehicle is. Its path then begins with the stretch that it needs
 * to stop in, leads out of its margin, and leaves the controller spare steering where it can. */
cusp_status cusp_request_set_vehicle_motion(cusp_request *request, double speed, double yaw_rate);
/* For cusp_planner_replan, a passed goal or a route with another id is a new one. It is 0 at
 * first. */
cusp_status cusp_request_set_goal_id(cusp_request *request, uint64_t id);
/* The plan ends with CUSP_CANCELED once `is_canceled(context)` is true. That is asked about once a
 * millisecond while the request is planned, on any thread. It must not throw or use the planner. */
cusp_status cusp_request_set_cancel_checker(cusp_request *request,
                                            bool (*is_canceled)(void *context), void *context);
/* When the request is made, in seconds on any one clock. cusp_planner_replan tells by it how long
 * the vehicle has stood. Without it, the system's steady clock counts. */
cusp_status cusp_request_set_time(cusp_request *request, double now);
void cusp_request_free(cusp_request *request);

/* Paths. Each has passed the exact check. A cusp is one pose, and yaw is the body's heading. */

typedef struct cusp_path cusp_path;

size_t cusp_path_size(const cusp_path *path);
/* Valid until the path is freed. */
const cusp_pose *cusp_path_poses(const cusp_path *path);
/* False for one that only leads to the map's edge, with `goal.beyond_map`, and for one that ends
 * before its route does. */
bool cusp_path_reaches_goal(const cusp_path *path);
/* For a path that ends beside its goal by `goal.fallback_tolerance`, words that say so; otherwise
 * NULL. Valid until the path is freed. */
const char *cusp_path_fallback_reason(const cusp_path *path);
/* For a path that ends short of what blocks its route, words that say so; otherwise NULL. Valid
 * until the path is freed. */
const char *cusp_path_blocked_reason(const cusp_path *path);
/* The index of the slot in which the path ends, or -1. */
ptrdiff_t cusp_path_slot(const cusp_path *path);
/* For a path along a route, the metres along that route at each pose; otherwise NULL. Valid until
 * the path is freed. */
const double *cusp_path_route_stations(const cusp_path *path);
void cusp_path_free(cusp_path *path);

/* The parameters of Nav2's Smac planners, by the table of `cusp params import`. */

typedef struct cusp_smac_block cusp_smac_block;

/* From all `count` names and values of a plugin's block, Cusp's own among them, for a costmap with
 * cells of `resolution` metres. */
cusp_status cusp_smac_block_new(const char *const *names, const char *const *values, size_t count,
                                double resolution, cusp_smac_block **out);
/* What Smac's parameters make of one of Cusp's, as text for cusp_parameters_set. Null if they say
 * nothing of it, or if the block sets it itself. Valid until the block is freed. */
const char *cusp_smac_block_value(const cusp_smac_block *block, const char *name);
/* One line for the log, or an empty one. Valid until the block is freed. */
const char *cusp_smac_block_summary(const cusp_smac_block *block);
void cusp_smac_block_free(cusp_smac_block *block);
bool cusp_is_smac_parameter(const char *name);

/* The planner. C++ has a namespace cusp_planner in ROS, hence the handle's name. */

typedef struct cusp_path_planner cusp_path_planner;

/* Builds tables for some tens of milliseconds, so keep the planner. */
cusp_status cusp_planner_new(const cusp_parameters *parameters, cusp_path_planner **out);
/* Keeps the grid. Parameters that are refused change nothing. */
cusp_status cusp_planner_set_parameters(cusp_path_planner *planner,
                                        const cusp_parameters *parameters);
/* Work done on the last grid is kept where the two agree. */
cusp_status cusp_planner_set_grid(cusp_path_planner *planner, const cusp_grid *grid);
/* Plans afresh. */
cusp_status cusp_planner_plan(cusp_path_planner *planner, const cusp_request *request,
                              cusp_path **out);
/* For a caller that asks again and again. A vehicle that is on the last path to the same goal gets
 * the rest of it, unless that is blocked or clearly beaten, or the vehicle has stood on it for some
 * seconds. Passed via poses stay passed. A goal with other slots or rules is a new goal.
 *
 * A request that starts on the end of the last answer is the next leg of one drive. A leg that the
 * vehicle has left behind is answered with one pose: the first of the leg that it is on. */
cusp_status cusp_planner_replan(cusp_path_planner *planner, const cusp_request *request,
                                cusp_path **out);
void cusp_planner_free(cusp_path_planner *planner);

/* Trajectories: paths with speeds and times, for a controller of your own. */

typedef struct cusp_trajectory cusp_trajectory;

/* The pose is the base frame's. The speed, the acceleration and the curvature are the rear axle's.
 */
typedef struct cusp_trajectory_point {
  cusp_pose pose;
  /* Seconds from the first point. */
  double time;
  /* The acceleration is that of the signed speed, from this point to the next. */
  double speed, acceleration, yaw_rate;
  /* Both are positive with the wheels to the left, in either gear. */
  double curvature, steering_angle;
  /* The gear in which the point is left. The last point has the gear in which it is reached. */
  cusp_gear gear;
} cusp_trajectory_point;

/* The quickest drive along a path, from `speed` to rest, within `limits.*` and the speed limits of
 * the site and the route. It stops at each cusp, and may have a few more points than the path has
 * poses. CUSP_NO_PATH if the vehicle moves against the path, or is too fast to follow it. */
cusp_status cusp_planner_trajectory(const cusp_path_planner *planner, const cusp_path *path,
                                    double speed, cusp_trajectory **out);
size_t cusp_trajectory_size(const cusp_trajectory *trajectory);
/* Valid until the trajectory is freed. */
const cusp_trajectory_point *cusp_trajectory_points(const cusp_trajectory *trajectory);
void cusp_trajectory_free(cusp_trajectory *trajectory);

/* The controller. All its times are on one clock. */

typedef struct cusp_controller cusp_controller;

/* From CUSP_CONTROLLER_FINISHED on, the commands brake to a stop. */
typedef enum cusp_controller_state {
  /* It has no path. */
  CUSP_CONTROLLER_IDLE = 0,
  CUSP_CONTROLLER_FOLLOWING = 1,
  /* The wheels turn before the vehicle moves off. */
  CUSP_CONTROLLER_STEERING = 2,
  CUSP_CONTROLLER_FINISHED = 3,
  /* It stands in front of a blocked cell of its grid, and goes on when that has gone. */
  CUSP_CONTROLLER_BLOCKED = 4,
  CUSP_CONTROLLER_OFF_PATH = 5,
  /* No reading within `controller.odometry_timeout`. */
  CUSP_CONTROLLER_ODOMETRY_SILENT = 6,
  /* No path within `controller.path_timeout`. */
  CUSP_CONTROLLER_PLANNER_SILENT = 7,
  CUSP_CONTROLLER_CANCELED = 8
} cusp_controller_state;

typedef struct cusp_command {
  /* For a vehicle that takes a steering angle. Set `controller.interface` to `ackermann_cmd`. */
  /* For a tricycle, the speed is its steered wheel's. A differential vehicle takes the twist. */
  double speed, acceleration, steering_angle;
  /* For one that takes a twist. That cannot steer at rest, so it creeps while the wheels turn. */
  double linear_velocity, angular_velocity;
  cusp_controller_state state;
  /* The vehicle rests with nothing to drive. All is zero and need not be sent. */
  bool is_silent;
} cusp_command;

cusp_status cusp_controller_new(const cusp_parameters *parameters, cusp_controller **out);
/* It goes on driving. */
cusp_status cusp_controller_set_parameters(cusp_controller *controller,
                                           const cusp_parameters *parameters);
/* A path from any planner. The rest of the one that it follows changes nothing. One that is empty
 * or refused stops the vehicle. One that it is too fast for is taken once it has braked on the old.
 */
cusp_status cusp_controller_set_path(cusp_controller *controller, double now,
                                     const cusp_pose *poses, size_t count);
/* Optional: a window round the vehicle. It stops `replanning.stop_distance` before the body would
 * meet a blocked cell, and brakes hard before an emergency stop would come too late. It slows in
 * narrow gaps, and near cells that have just appeared. All outside the window counts as free. */
cusp_status cusp_controller_set_grid(cusp_controller *controller, const cusp_grid *grid);
/* In metres a second, or in per cent of each gear's top speed. As in Nav2, 0 lifts the limit. */
cusp_status cusp_controller_set_speed_limit(cusp_controller *controller, double limit,
                                            bool is_percentage);
/* A reading, and when it was measured. One that is no newer than the last is ignored. */
cusp_status cusp_controller_set_odometry(cusp_controller *controller, double time, cusp_pose pose,
                                         double speed, double yaw_rate);
/* The command from `now` on, to be asked for at `controller.frequency`. If it fails, that is a
 * stop. */
cusp_status cusp_controller_step(cusp_controller *controller, double now, cusp_command *command);
/* Why the vehicle stands though it has a path to drive, in a sentence, as of the last step. NULL
 * if it does not. A vehicle that is only held keeps CUSP_CONTROLLER_FOLLOWING, and goes on when it
 * is let go. One that steers the wrong way, or moves against its commands, has
 * CUSP_CONTROLLER_OFF_PATH. The text is static. */
const char *cusp_controller_stall(const cusp_controller *controller);
/* The next steps brake along the path. */
cusp_status cusp_controller_cancel(cusp_controller *controller);
/* Forgets the path and the pose, as when steps end or the frame changes. What was learnt stays. */
cusp_status cusp_controller_reset(cusp_controller *controller);
void cusp_controller_free(cusp_controller *controller);

#ifdef __cplusplus
}
#endif

#endif

/* Plans and drives through the C interface. `make test-c` runs it under a leak checker. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cusp.h"

#define EXPECT(condition)                                                                         \
  if (!(condition)) {                                                                             \
    fprintf(stderr, "line %d: not %s; last message: %s\n", __LINE__, #condition, cusp_message()); \
    exit(1);                                                                                      \
  }
#define OK(call) EXPECT((call) == CUSP_OK)
#define REFUSED(call, words) \
  EXPECT((call) == CUSP_INVALID_ARGUMENT && strstr(cusp_message(), words))

enum { WIDTH = 200, HEIGHT = 100 };
static const double OFFSET = 1.0;
static const cusp_pose ORIGIN = {0, 0, 0}, START = {6, 10, 0}, GOAL = {33, 10, 3.0};
static int loans;

static void release(void *cells) {
  free(cells);
  --loans;
}

/* 40 m by 20 m, with a wall at x = 20 m over the given rows. */
static cusp_grid *lend_wall(int from, int to) {
  int8_t *cells = calloc(WIDTH * HEIGHT, 1);
  for (int row = from; row < to; ++row) cells[row * WIDTH + 100] = 100;
  cusp_grid *grid;
  ++loans;
  OK(cusp_grid_new(WIDTH, HEIGHT, 0.2, ORIGIN, cells, release, cells, &grid));
  return grid;
}

static void show_wall(cusp_path_planner *planner, int from, int to) {
  cusp_grid *grid = lend_wall(from, to);
  OK(cusp_planner_set_grid(planner, grid));
  cusp_grid_free(grid);
}

static cusp_status status_of(cusp_path_planner *planner, cusp_pose start, cusp_pose goal) {
  cusp_request *request;
  cusp_path *path;
  OK(cusp_request_new(start, goal, &request));
  const cusp_status status = cusp_planner_plan(planner, request, &path);
  EXPECT((path != NULL) == (status == CUSP_OK));
  cusp_path_free(path);
  cusp_request_free(request);
  return status;
}

static bool count_down(void *calls) { return --*(int *)calls < 0; }

static void each_parameter_takes_its_default(cusp_parameters *parameters) {
  cusp_parameter_info info;
  size_t index = 0;
  for (; cusp_parameter_describe(index, &info); ++index) {
    OK(cusp_parameters_set(parameters, info.name, info.default_value));
    EXPECT(strcmp(info.name, "time_limit") != 0 || info.type == CUSP_PARAMETER_NUMBER);
  }
  EXPECT(index > 50);
}

static void smacs_parameters_have_their_meaning(void) {
  const char *names[] = {"motion_model_for_search", "tolerance", "max_iterations"};
  const char *values[] = {"DUBIN", "0.5", "far"};
  cusp_smac_block *block;
  OK(cusp_smac_block_new(names, values, 3, 0.05, &block));
  EXPECT(strcmp(cusp_smac_block_value(block, "allow_reverse"), "false") == 0);
  EXPECT(cusp_smac_block_value(block, "vehicle.margin") == NULL);
  EXPECT(strstr(cusp_smac_block_summary(block), "max_iterations") != NULL);
  cusp_smac_block_free(block);
  EXPECT(cusp_is_smac_parameter("tolerance") && !cusp_is_smac_parameter(NULL));
  REFUSED(cusp_smac_block_new(names, values + 1, 2, 0.05, &block), "far");
  REFUSED(cusp_smac_block_new(NULL, values, 1, 0.05, &block), "null");
}

static void bad_arguments_are_refused(cusp_parameters *parameters, cusp_path_planner *planner) {
  const cusp_pose lost = {NAN, 0, 0};
  cusp_request *request;
  cusp_path *path;
  cusp_grid *grid;
  REFUSED(cusp_parameters_set(parameters, "vehicle.widht", "2"), "`vehicle.width`");
  REFUSED(cusp_parameters_set(parameters, "vehicle.width", NULL), "`value` is null");
  REFUSED(cusp_parameters_set(parameters, "\xff", "2"), "UTF-8");
  REFUSED(cusp_request_new(lost, GOAL, &request), "`start`");
  REFUSED(cusp_request_new(START, GOAL, NULL), "`out` is null");
  REFUSED(cusp_planner_plan(planner, NULL, &path), "`request` is null");
  REFUSED(cusp_grid_new(1, 1, 0.2, ORIGIN, NULL, NULL, NULL, &grid), "`cells` is null");
  void *cell = calloc(1, 1);
  ++loans;
  REFUSED(cusp_grid_new(SIZE_MAX, 2, 0.2, ORIGIN, cell, release, cell, &grid), "the limit");
  EXPECT(!request && !path && !grid && loans == 0 && cusp_path_size(path) == 0);

  OK(cusp_parameters_set(parameters, "planner", "lattice"));
  OK(cusp_parameters_set(parameters, "lattice.file", "no_such_file.json"));
  REFUSED(cusp_planner_set_parameters(planner, parameters), "no_such_file.json");
  OK(cusp_parameters_set(parameters, "planner", "hybrid_astar"));
}

static void each_failure_has_its_status(cusp_path_planner *planner) {
  const cusp_pose in_wall = {20, 10, 0}, outside = {99, 10, 0};
  EXPECT(status_of(planner, START, GOAL) == CUSP_FAILED && strstr(cusp_message(), "no map"));
  show_wall(planner, 0, HEIGHT);
  EXPECT(status_of(planner, START, GOAL) == CUSP_NO_PATH);
  EXPECT(status_of(planner, in_wall, GOAL) == CUSP_START_BLOCKED);
  EXPECT(status_of(planner, START, in_wall) == CUSP_GOAL_BLOCKED);
  EXPECT(status_of(planner, outside, GOAL) == CUSP_START_OUTSIDE_MAP);
  EXPECT(status_of(planner, START, outside) == CUSP_GOAL_OUTSIDE_MAP);

  show_wall(planner, 30, 70);
  cusp_request *request;
  cusp_path *path;
  int calls = 1;
  OK(cusp_request_new(START, GOAL, &request));
  OK(cusp_request_set_cancel_checker(request, count_down, &calls));
  EXPECT(cusp_planner_plan(planner, request, &path) == CUSP_CANCELED);
  cusp_request_free(request);
}

/* The wall of lend_wall, as Nav2's costs. They are gone before the planner reads the grid. */
static void show_costs(cusp_path_planner *planner, cusp_costmap_reader *reader, uint8_t cost) {
  uint8_t *costs = calloc(WIDTH * HEIGHT, 1);
  for (int row = 0; row < HEIGHT; ++row) costs[row * WIDTH + 100] = cost;
  cusp_grid *grid;
  OK(cusp_costmap_reader_read(reader, WIDTH, HEIGHT, 0.2, ORIGIN, costs, &grid));
  free(costs);
  OK(cusp_planner_set_grid(planner, grid));
  cusp_grid_free(grid);
}

static void a_costmap_is_followed_as_it_changes(void) {
  cusp_parameters *parameters;
  cusp_path_planner *planner;
  cusp_costmap_reader *reader;
  OK(cusp_parameters_new(&parameters));
  OK(cusp_parameters_set(parameters, "map.kind", "costmap"));
  OK(cusp_parameters_set(parameters, "time_limit", "120"));
  OK(cusp_planner_new(parameters, &planner));
  OK(cusp_costmap_reader_new(&reader));
  const uint8_t walls[] = {0, 254, 254, 100, 255, 0, 254};
  for (size_t index = 0; index < sizeof walls; ++index) {
    show_costs(planner, reader, walls[index]);
    EXPECT(status_of(planner, START, GOAL) == (walls[index] >= 254 ? CUSP_NO_PATH : CUSP_OK));
  }
  cusp_grid *grid;
  REFUSED(cusp_costmap_reader_read(NULL, 1, 1, 0.2, ORIGIN, walls, &grid), "`reader` is null");
  REFUSED(cusp_costmap_reader_read(reader, 1, 1, 0.2, ORIGIN, NULL, &grid), "`costs` is null");
  REFUSED(cusp_costmap_reader_read(reader, 0, 1, 0.2, ORIGIN, walls, &grid), "no cells");
  cusp_costmap_reader_free(reader);
  EXPECT(!grid && status_of(planner, START, GOAL) == CUSP_NO_PATH);
  cusp_planner_free(planner);
  cusp_parameters_free(parameters);
}

/* Asks for the path every second, as Nav2 does. The vehicle obeys each twist at once. */
static void it_drives_through_a_via_pose(cusp_parameters *parameters, cusp_path_planner *planner) {
  const cusp_pose via = {20, 3, 0};
  const double period = 0.02;
  cusp_pose axle = {START.x - OFFSET, START.y, 0}, base = START;
  cusp_command command = {.state = CUSP_CONTROLLER_IDLE};
  cusp_controller *controller;
  double nearest = INFINITY, fastest = 0;
  int cusps = 0, gear = 1;
  OK(cusp_controller_new(parameters, &controller));
  OK(cusp_controller_set_speed_limit(controller, 2.0, false));
  for (int step = 0; command.state != CUSP_CONTROLLER_FINISHED; ++step) {
    const double now = step * period, speed = command.linear_velocity;
    EXPECT(now < 90);
    OK(cusp_controller_set_odometry(controller, now, base, speed, command.angular_velocity));
    if (step % 50 == 0) {
      cusp_request *request;
      cusp_path *path;
      OK(cusp_request_new(base, GOAL, &request));
      OK(cusp_request_set_via(request, &via, 1));
      OK(cusp_request_set_goal_id(request, 7));
      OK(cusp_request_set_time(request, now));
      OK(cusp_request_set_vehicle_motion(request, speed, command.angular_velocity));
      OK(cusp_planner_replan(planner, request, &path));
      EXPECT(cusp_path_reaches_goal(path) && !cusp_path_fallback_reason(path));
      OK(cusp_controller_set_path(controller, now, cusp_path_poses(path), cusp_path_size(path)));
      cusp_path_free(path);
      cusp_request_free(request);
    }
    OK(cusp_controller_step(controller, now, &command));
    const double length = period * command.linear_velocity,
                 turn = period * command.angular_velocity;
    axle.x += length * cos(axle.yaw + turn / 2);
    axle.y += length * sin(axle.yaw + turn / 2);
    axle.yaw += turn;
    base = (cusp_pose){axle.x + OFFSET * cos(axle.yaw), axle.y + OFFSET * sin(axle.yaw), axle.yaw};
    nearest = fmin(nearest, hypot(base.x - via.x, base.y - via.y));
    fastest = fmax(fastest, fabs(command.speed));
    if (length * gear < 0) gear = -gear, ++cusps;
  }
  EXPECT(hypot(base.x - GOAL.x, base.y - GOAL.y) < 0.02 && cos(base.yaw - GOAL.yaw) > cos(0.01));
  EXPECT(nearest < 0.05 && cusps <= 2 && fabs(fastest - 2.0) < 0.02);
  cusp_controller_free(controller);
}

static void the_controller_says_why_it_stands(cusp_parameters *parameters) {
  const cusp_pose path[] = {{17.2, 10, 0}, {30, 10, 0}}, lost = {0, 0, INFINITY};
  cusp_controller *controller;
  cusp_command command;
  cusp_grid *grid = lend_wall(0, HEIGHT);
  OK(cusp_controller_new(parameters, &controller));
  OK(cusp_controller_set_parameters(controller, parameters));
  OK(cusp_controller_set_grid(controller, grid));
  cusp_grid_free(grid);
  OK(cusp_controller_set_path(controller, 0, path, 2));
  OK(cusp_controller_step(controller, 0, &command));
  EXPECT(command.state == CUSP_CONTROLLER_ODOMETRY_SILENT && command.is_silent);
  OK(cusp_controller_set_odometry(controller, 0.02, path[0], 0, 0));
  OK(cusp_controller_step(controller, 0.02, &command));
  EXPECT(command.state == CUSP_CONTROLLER_BLOCKED && command.speed == 0);
  EXPECT(cusp_controller_stall(controller) && !cusp_controller_stall(NULL));
  OK(cusp_controller_cancel(controller));
  OK(cusp_controller_step(controller, 0.04, &command));
  EXPECT(command.state == CUSP_CONTROLLER_CANCELED);
  REFUSED(cusp_controller_set_path(controller, 0.06, &lost, 1), "NaN");
  OK(cusp_controller_step(controller, 0.06, &command));
  EXPECT(command.state == CUSP_CONTROLLER_IDLE);
  command.linear_velocity = 1;
  REFUSED(cusp_controller_step(controller, NAN, &command), "`now`");
  EXPECT(command.linear_velocity == 0);
  REFUSED(cusp_controller_set_speed_limit(controller, -1, true), "negative");
  OK(cusp_controller_reset(controller));
  cusp_controller_free(controller);
}

/* Plans, and frees the request. */
static cusp_path *path_for(cusp_path_planner *planner, cusp_request *request) {
  cusp_path *path;
  OK(cusp_planner_plan(planner, request, &path));
  cusp_request_free(request);
  return path;
}

static cusp_pose end_of(const cusp_path *path) {
  return cusp_path_poses(path)[cusp_path_size(path) - 1];
}

static bool is_near(cusp_pose one, cusp_pose other) {
  return hypot(one.x - other.x, one.y - other.y) < 1e-3 && cos(one.yaw - other.yaw) > cos(1e-3);
}

static void a_goals_own_rules_show_in_the_trajectory(cusp_path_planner *planner) {
  const cusp_pose goal = {20, 14, 0};
  cusp_request *request;
  cusp_trajectory *trajectory;
  show_wall(planner, 0, 0);
  OK(cusp_request_new(START, goal, &request));
  OK(cusp_request_set_rule(request, "goal.final_gear", "reverse"));
  OK(cusp_request_set_rule(request, "goal.approach_distance", "3"));
  REFUSED(cusp_request_set_rule(request, "goal.approach_distance", "-3"), "from 0 to 100");
  REFUSED(cusp_request_set_rule(request, "goal.final_geer", "any"), "`goal.final_gear`");
  REFUSED(cusp_request_set_rule(request, "route.laps", "2"), "no rule");
  cusp_path *path = path_for(planner, request);
  EXPECT(cusp_path_slot(path) == -1 && !cusp_path_route_stations(path));

  OK(cusp_planner_trajectory(planner, path, 0, &trajectory));
  const cusp_trajectory_point *points = cusp_trajectory_points(trajectory);
  const size_t last = cusp_trajectory_size(trajectory) - 1;
  EXPECT(is_near(points[0].pose, START) && is_near(points[last].pose, goal));
  EXPECT(points[0].gear == CUSP_GEAR_FORWARD && points[last].gear == CUSP_GEAR_REVERSE);
  double sharpest = 0;
  for (size_t index = 1; index <= last; ++index) {
    const cusp_trajectory_point before = points[index - 1], point = points[index];
    const double ahead = (point.pose.x - before.pose.x) * cos(before.pose.yaw) +
                         (point.pose.y - before.pose.y) * sin(before.pose.yaw);
    EXPECT(ahead * before.gear > 0 && point.time > before.time);
    EXPECT(fabs(point.pose.yaw - before.pose.yaw - ahead * point.curvature) < 0.005);
    EXPECT(fabs(tan(point.steering_angle) - 2.7 * point.curvature) < 1e-9);
    EXPECT(fabs(point.yaw_rate - point.speed * point.curvature) < 1e-9);
    EXPECT((point.speed == 0) == (index == last || point.gear != before.gear));
    if (point.gear == CUSP_GEAR_REVERSE && point.pose.x < goal.x + 2.9) {
      EXPECT(fabs(point.pose.y - goal.y) < 1e-3);
    }
    sharpest = fmax(sharpest, fabs(point.curvature));
  }
  EXPECT(sharpest > 0.01 && sharpest < 0.201);
  cusp_trajectory_free(trajectory);

  EXPECT(cusp_planner_trajectory(planner, path, -1, &trajectory) == CUSP_NO_PATH && !trajectory);
  REFUSED(cusp_planner_trajectory(planner, path, NAN, &trajectory), "`speed`");
  REFUSED(cusp_planner_trajectory(planner, NULL, 0, &trajectory), "`path` is null");
  EXPECT(cusp_trajectory_size(NULL) == 0 && !cusp_trajectory_points(NULL));
  cusp_path_free(path);
}

static void it_parks_in_the_nearer_slot(cusp_path_planner *planner) {
  const cusp_point far[] = {{30, 12}, {30, 18}, {33, 18}, {33, 12}};
  const cusp_point near[] = {{15, 12}, {15, 18}, {18, 18}, {18, 12}};
  const cusp_polygon slots[] = {{far, 4}, {near, 4}, {near, 2}, {NULL, 4}};
  cusp_request *request;
  REFUSED(cusp_request_new_to_slots(START, slots, 0, &request), "1 to 256");
  REFUSED(cusp_request_new_to_slots(START, slots, 3, &request), "`slots[2]` is no polygon");
  REFUSED(cusp_request_new_to_slots(START, slots + 3, 1, &request), "`slots[0]` is null");
  OK(cusp_request_new_to_slots((cusp_pose){6, 5, 0}, slots, 2, &request));
  cusp_path *path = path_for(planner, request);
  /* The middle of the body is 1.3 m ahead of the rear axle. */
  const cusp_pose centred = {16.5, 15 - 1.3 + OFFSET, acos(0)};
  EXPECT(cusp_path_slot(path) == 1 && is_near(end_of(path), centred));
  cusp_path_free(path);
}

static void it_enters_a_load_and_leaves_it(cusp_path_planner *planner) {
  const cusp_point corners[] = {{19.8, 9.5}, {21, 9.5}, {21, 10.5}, {19.8, 10.5}};
  const cusp_polygon pallet = {corners, 4};
  const cusp_pose in_load = {18, 10, 0};
  cusp_request *request;
  show_wall(planner, 49, 51);
  EXPECT(status_of(planner, START, in_load) == CUSP_GOAL_BLOCKED);
  OK(cusp_request_new(START, in_load, &request));
  OK(cusp_request_set_load_at_goal(request, pallet));
  cusp_path *path = path_for(planner, request);
  EXPECT(is_near(end_of(path), in_load));
  cusp_path_free(path);

  EXPECT(status_of(planner, in_load, START) == CUSP_START_BLOCKED);
  OK(cusp_request_new(in_load, START, &request));
  REFUSED(cusp_request_set_load_at_start(request, pallet, CUSP_GEAR_NONE), "`gear`");
  OK(cusp_request_set_load_at_start(request, pallet, CUSP_GEAR_REVERSE));
  path = path_for(planner, request);
  EXPECT(is_near(end_of(path), START));
  cusp_path_free(path);
}

/* For a vehicle that stands at `start`, and may not leave the route. */
static cusp_path *replan_along(cusp_path_planner *planner, const cusp_route *route, cusp_pose start,
                               double now) {
  cusp_request *request;
  cusp_path *path;
  OK(cusp_request_new_along_route(start, route, &request));
  OK(cusp_request_set_rule(request, "route.width", "0"));
  OK(cusp_request_set_vehicle_motion(request, 0, 0));
  OK(cusp_request_set_time(request, now));
  OK(cusp_planner_replan(planner, request, &path));
  cusp_request_free(request);
  return path;
}

static void it_follows_a_route_and_waits_where_that_is_blocked(cusp_path_planner *planner) {
  const cusp_route_point points[] = {
      {.x = 6, .y = 10, .speed = 0.8, .has_speed = true}, {.x = 34, .y = 10}, {.x = NAN}};
  const cusp_pose end = {34, 10, 0};
  cusp_route *route;
  cusp_request *request;
  cusp_trajectory *trajectory;
  REFUSED(cusp_route_new(points, 3, &route), "point 2 holds NaN");
  REFUSED(cusp_route_new(points, SIZE_MAX, &route), "`points`");
  OK(cusp_route_new(points, 2, &route));
  show_wall(planner, 49, 51);
  OK(cusp_request_new_along_route(START, route, &request));
  REFUSED(cusp_request_set_via(request, &end, 1), "no via poses");
  REFUSED(cusp_request_set_rule(request, "goal.final_gear", "any"), "no rule");
  cusp_path *path = path_for(planner, request);
  EXPECT(cusp_path_reaches_goal(path) && !cusp_path_blocked_reason(path));
  EXPECT(is_near(end_of(path), end));
  EXPECT(fabs(cusp_path_route_stations(path)[cusp_path_size(path) - 1] - 28) < 0.01);
  OK(cusp_planner_trajectory(planner, path, 0, &trajectory));
  EXPECT(cusp_trajectory_points(trajectory)[cusp_trajectory_size(trajectory) / 2].speed == 0.8);
  cusp_trajectory_free(trajectory);
  cusp_path_free(path);

  path = replan_along(planner, route, START, 0);
  const cusp_pose waiting = end_of(path);
  EXPECT(!cusp_path_reaches_goal(path) && strstr(cusp_path_blocked_reason(path), "blocked"));
  EXPECT(waiting.x > 10 && waiting.x < 17.4);
  cusp_path_free(path);
  show_wall(planner, 0, 0);
  path = replan_along(planner, route, waiting, 20);
  EXPECT(cusp_path_reaches_goal(path) && is_near(end_of(path), end));
  for (size_t index = 0; index < cusp_path_size(path); ++index) {
    EXPECT(cusp_path_poses(path)[index].x > waiting.x - 0.3);
  }
  cusp_path_free(path);
  cusp_route_free(route);
}

int main(void) {
  cusp_parameters *parameters;
  cusp_path_planner *planner;
  OK(cusp_parameters_new(&parameters));
  each_parameter_takes_its_default(parameters);
  smacs_parameters_have_their_meaning();
  OK(cusp_parameters_set(parameters, "vehicle.base_offset", "1.0"));
  OK(cusp_parameters_set(parameters, "time_limit", "120"));
  OK(cusp_parameters_set(parameters, "limits.steering_lag", "0"));
  OK(cusp_planner_new(parameters, &planner));

  bad_arguments_are_refused(parameters, planner);
  each_failure_has_its_status(planner);
  a_costmap_is_followed_as_it_changes();
  it_drives_through_a_via_pose(parameters, planner);
  the_controller_says_why_it_stands(parameters);
  a_goals_own_rules_show_in_the_trajectory(planner);
  it_parks_in_the_nearer_slot(planner);
  it_enters_a_load_and_leaves_it(planner);
  it_follows_a_route_and_waits_where_that_is_blocked(planner);

  cusp_planner_free(planner);
  cusp_parameters_free(parameters);
  EXPECT(loans == 0);
  puts("the C interface plans and drives");
  return 0;
}

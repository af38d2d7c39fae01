<library path="cusp_planner_nav2">
  <class type="cusp_planner::Planner" base_class_type="nav2_core::GlobalPlanner">
    <description>Plans paths that a car-like vehicle can really drive</description>
  </class>
  <class type="cusp_planner::Controller" base_class_type="nav2_core::Controller">
    <description>Drives a car-like vehicle along a path, with a stop on each cusp</description>
  </class>
</library>

//! examples/plan.rs, as it was released.

use cusp_planner::{Parameters, PathPlanner, Pose, load_map};

pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut parameters = Parameters::default();
    parameters.set("vehicle.margin", "0.1")?;

    // Keep the planner: it holds the vehicle's tables, and reuses its work from map to map.
    let mut planner = PathPlanner::new(parameters);
    planner.set_map(load_map(concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/car_park.yaml"))?);

    let plan = planner.plan(Pose::new(6.0, 6.5, 0.0), Pose::new(16.6, 34.2, -90f64.to_radians()));
    let path = plan.path().ok_or(plan.message())?;
    for pose in path.poses() {
        println!("{:.3},{:.3},{:.4}", pose.x, pose.y, pose.yaw);
    }
    Ok(())
}

//! What a sensor's message costs, from its bytes to the navigator's updated map.
//!
//! `cargo bench --bench sensors` drives down an aisle of a hall of 100 m, whose map has 5 cm cells.
//! The map has the hall's walls alone, so every crate and every walker must be marked.

use std::error::Error;
use std::f64::consts::{PI, TAU};
use std::time::Instant;

use cusp_planner::{Grid, Parameters, Pose, SensorBench};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const SIDE: f64 = 100.0;
const CELLS: usize = 2000;
const RANGE: f64 = 30.0;
const MESSAGES: usize = 400;
/// Seconds between messages, and metres a second.
const PERIOD: f64 = 0.1;
const SPEED: f64 = 2.0;
const BEAMS: usize = 1000;
/// A lidar's, which make 100,000 points.
const RINGS: usize = 50;
const COLUMNS: usize = 2000;
const SENSOR_HEIGHT: f64 = 1.2;
const CRATE_HEIGHT: f64 = 1.8;
const HALL_HEIGHT: f64 = 6.0;

#[derive(Clone, Copy)]
enum Sensor {
    Scan,
    Cloud,
}

fn main() -> Outcome {
    println!("| message | map | median ms | p99 ms | most marks |\n|---|---|---|---|---|");
    for (name, sensor) in [("1,000 beams", Sensor::Scan), ("100,000 points", Sensor::Cloud)] {
        for (map_name, map) in [("2000 x 2000 cells", Some(hall()?)), ("rolling window", None)] {
            let (mut times, marks) = drive(sensor, map.as_ref())?;
            times.sort_by(f64::total_cmp);
            let [median, slow] = [50, 99].map(|percent| times[times.len() * percent / 100]);
            println!("| {name} | {map_name} | {median:.2} | {slow:.2} | {marks} |");
        }
    }
    Ok(())
}

fn hall() -> Outcome<Grid> {
    let is_wall = |at: usize| at == 0 || at == CELLS - 1;
    let value = |cell: usize| if is_wall(cell % CELLS) || is_wall(cell / CELLS) { 100 } else { 0 };
    let cells = (0..CELLS * CELLS).map(value).collect();
    Ok(Grid::new(CELLS, CELLS, SIDE / CELLS as f64, Pose::default(), cells)?)
}

/// The milliseconds of each message, and the most marks that there were.
fn drive(sensor: Sensor, map: Option<&Grid>) -> Outcome<(Vec<f64>, usize)> {
    let mut parameters = Parameters::default();
    parameters.set("vehicle.margin", "0.2")?;
    parameters.set("sensors.rolling_window", &map.is_none().to_string())?;
    let mut bench = SensorBench::new(parameters, map, SENSOR_HEIGHT);
    let mut times = Vec::new();
    let mut most_marks = 0;
    for message in 0..MESSAGES {
        let time = message as f64 * PERIOD;
        let pose =
            Pose::new(10.0 + SPEED * time, 50.0 + (0.3 * time).sin(), 0.15 * (0.3 * time).cos());
        bench.drive(PERIOD, pose);
        let boxes = boxes(time);
        match sensor {
            Sensor::Scan => bench.prepare_scan(scan(pose, &boxes), RANGE as f32),
            Sensor::Cloud => bench.prepare_cloud(&cloud(pose, &boxes)),
        }
        let began = Instant::now();
        let marks = bench.take();
        times.push(1e3 * began.elapsed().as_secs_f64());
        most_marks = most_marks.max(marks);
    }
    if most_marks == 0 {
        return Err("nothing was marked".into());
    }
    Ok((times, most_marks))
}

/// Four rows of crates and ten walkers, each as its least and its greatest x and y.
fn boxes(time: f64) -> Vec<[f64; 4]> {
    let mut boxes = Vec::new();
    for place in 0..30 {
        let x = 3.0 + 3.1 * f64::from(place);
        boxes.extend([40.3, 45.1, 53.7, 58.5].map(|y| [x, y, x + 1.2, y + 1.2]));
    }
    for walker in 0..10 {
        let x = 12.0 + 9.0 * f64::from(walker) - 0.8 * time;
        let y = if walker % 2 == 0 { 47.0 } else { 52.8 };
        boxes.push([x, y, x + 0.4, y + 0.4]);
    }
    boxes
}

/// The horizontal metres to the first box along a bearing of the vehicle, and to the hall's wall.
fn cast(pose: Pose, bearing: f64, boxes: &[[f64; 4]]) -> (f64, f64) {
    let (sin, cos) = (pose.yaw + bearing).sin_cos();
    let span = |&[x0, y0, x1, y1]: &[f64; 4]| {
        let [left, right] = [x0, x1].map(|x| (x - pose.x) / cos);
        let [bottom, top] = [y0, y1].map(|y| (y - pose.y) / sin);
        left.min(right).max(bottom.min(top))..left.max(right).min(bottom.max(top))
    };
    let met = boxes.iter().map(span).filter(|span| span.start > 0.0 && !span.is_empty());
    let to_box = met.fold(f64::INFINITY, |nearest, span| nearest.min(span.start));
    (to_box, span(&[0.04, 0.04, SIDE - 0.04, SIDE - 0.04]).end)
}

/// A centimetre or two, which differs from ray to ray and from message to message.
fn noise(pose: Pose, ray: usize) -> f64 {
    0.02 * (1e3 * pose.x + 2.4 * ray as f64).sin()
}

fn scan(pose: Pose, boxes: &[[f64; 4]]) -> Vec<f32> {
    let range = |beam: usize| {
        let (to_box, to_wall) = cast(pose, TAU * beam as f64 / BEAMS as f64 - PI, boxes);
        let range = to_box.min(to_wall) + noise(pose, beam);
        if range < RANGE { range as f32 } else { f32::INFINITY }
    };
    (0..BEAMS).map(range).collect()
}

/// Every ray returns: from a box, a wall, the floor or the roof.
fn cloud(pose: Pose, boxes: &[[f64; 4]]) -> Vec<[f32; 3]> {
    let mut points = Vec::new();
    for column in 0..COLUMNS {
        let bearing = TAU * column as f64 / COLUMNS as f64;
        let (to_box, to_wall) = cast(pose, bearing, boxes);
        let (sin, cos) = bearing.sin_cos();
        for ring in 0..RINGS {
            let slope = (-22.5 + 35.0 * ring as f64 / RINGS as f64).to_radians().tan();
            let rise = if slope < 0.0 { -SENSOR_HEIGHT } else { HALL_HEIGHT - SENSOR_HEIGHT };
            let mut range = to_wall.min(rise / slope);
            if to_box < range && SENSOR_HEIGHT + slope * to_box < CRATE_HEIGHT {
                range = to_box;
            }
            range += noise(pose, points.len());
            points.push([range * cos, range * sin, range * slope].map(|it| it as f32));
        }
    }
    points
}

//! `cusp sim`.

use super::*;

const BAY: [&str; 2] = ["sim", "config/scenarios/bay.yaml"];

fn lines(out: &str) -> Vec<Value> {
    out.lines().map(|line| line.parse().unwrap()).collect()
}

fn scenario(folder: &TempDir, keys: &str) -> String {
    let text = format!("map: {{size: [40, 12], resolution: 0.2}}\nstart: [4, 6, 0]\n{keys}");
    fs::write(file(folder, "road.yaml"), text).unwrap();
    file(folder, "road.yaml")
}

#[test]
fn a_drive_is_printed_as_json_and_drawn() {
    let folder = TempDir::new().unwrap();
    let plot = file(&folder, "bay.png");
    let printed =
        lines(&cusp(&[&BAY, &PATIENT, &["--json", "--seed", "5", "--plot", &plot]]).done());
    let [plan, .., drive] = &printed[..] else { panic!("{printed:?}") };
    assert!(plan["status"] == "ok" && plan["poses"].as_array().unwrap().len() > 100);
    assert!(drive["id"] == "drive" && drive["status"] == "arrived" && drive["seed"] == 5);
    assert!(image::open(plot).unwrap().width() > 1000);

    let batch = lines(&cusp(&[&BAY, &PATIENT, &["--json", "--seed", "4", "--seeds", "2"]]).done());
    assert!(batch.len() == 2 && batch[0] != *drive && batch[1] == *drive, "{batch:?}");
}

#[test]
fn the_tracking_error_of_a_plant_that_differs_is_drawn_from_its_bag() {
    let folder = TempDir::new().unwrap();
    let road = scenario(&folder, "goal: [24, 7, 0]");
    let (bag, plot) = (file(&folder, "drive.mcap"), file(&folder, "errors.png"));
    let flags = ["sim", &road, "--json", "--out", &bag, "--plant", "steering_offset: 2deg"];
    let drive = lines(&cusp(&[&flags, &PATIENT]).done()).pop().unwrap();
    let errors = lines(&cusp(&[&["replay", &bag, "--json", "--tracking", &plot]]).done());
    let (truth, found) = (drive["tracking_error"].as_f64().unwrap(), &errors[0]["lateral_max"]);
    assert!(truth > 0.01 && (found.as_f64().unwrap() - truth).abs() < 1e-3, "{truth} {found}");
    assert!(image::open(plot).unwrap().width() > 1000);
}

#[test]
fn an_animation_has_a_frame_for_each_moment() {
    let folder = TempDir::new().unwrap();
    let (road, plot) = (scenario(&folder, ""), file(&folder, "drive.gif"));
    let out = cusp(&[&["sim", &road, "--goal", "6,6,0", "--plot", &plot], &PATIENT]).done();
    let ending = out.lines().last().unwrap().strip_prefix("arrived after ").expect(&out);
    let seconds: f64 = ending.split_once(' ').unwrap().0.parse().unwrap();
    let mut frames = gif::Decoder::new(fs::File::open(plot).unwrap()).unwrap();
    let mut changed = Vec::new();
    while let Some(frame) = frames.read_next_frame().unwrap() {
        changed
            .push(frame.buffer.iter().filter(|&&pixel| Some(pixel) != frame.transparent).count());
    }
    // One every 0.3 s, and the last picture. The seconds are printed to a tenth.
    let frames_within = |seconds: f64| (seconds / 0.3).ceil() as usize + 1;
    let expected = frames_within(seconds - 0.05)..=frames_within(seconds + 0.05);
    assert!(expected.contains(&changed.len()), "{} frames in {seconds} s", changed.len());
    assert!(changed[2..].iter().all(|count| (1..changed[0] / 10).contains(count)), "{changed:?}");
}

#[test]
fn the_bag_of_a_drive_replays_to_the_same_paths() {
    let folder = TempDir::new().unwrap();
    let road =
        scenario(&folder, "goal: [35, 6, 0]\nobstacles: [{box: [24, 5, 26, 7], appears: 3}]");
    let (bag, options) = (file(&folder, "drive.mcap"), ["--json", "--set", "vehicle.margin=0.2"]);
    let driven = lines(&cusp(&[&["sim", &road, "--out", &bag], &options, &PATIENT]).done());
    let replayed = lines(&cusp(&[&["replay", &bag], &options, &PATIENT]).done());
    assert_eq!((driven.len(), replayed.len()), (3, 2));
    for (first, again) in driven.iter().zip(&replayed) {
        let [first, again] = [first, again].map(|plan| plan["length"].as_f64().unwrap());
        assert!((first - again).abs() < 1e-3, "{first} m, then {again} m");
    }
}

#[test]
fn a_drive_that_fails_exits_with_1_and_bad_input_with_2() {
    let folder = TempDir::new().unwrap();
    let road = scenario(&folder, "obstacles: [{box: [24, 0, 25, 12]}]");
    let stuck = cusp(&[&["sim", &road, "--goal", "35,6,0"], &PATIENT]);
    assert!(stuck.status == Some(1) && stuck.out.contains("no_path after 5.0 s"), "{}", stuck.out);
    cusp(&[&["sim", &road]]).refused("it has no goal");
    cusp(&[&["sim", MAP]]).refused("is a map");
    cusp(&[&BAY, &["--plot", "drive.mp4"]]).refused(".png, .svg or .gif");
}

#[test]
fn a_job_and_its_commands_are_recorded_and_replayed() {
    let folder = TempDir::new().unwrap();
    // Clockwise, so that the slot keeps its heading only if the bag lists it rightly.
    let keys = "goal: {id: a, slots: [[[24, 9], [30, 9], [30, 6], [24, 6]]], via: [[12, 5]]}
commands: [{time: 2, command: pause}, {time: 8, command: resume}, {time: 12, command: cancel},
  {time: 16, command: drive, goal: {slots: [[[24, 9], [30, 9], [30, 6], [24, 6]]]}}]";
    let road = scenario(&folder, keys);
    let bag = file(&folder, "job.mcap");
    let rows = |out: String| -> Vec<String> {
        let timed = out.lines().filter_map(|line| line.split_once(" s  ")?.1.split_once(':'));
        timed.map(|(status, _)| status.to_owned()).collect()
    };
    let driven = rows(cusp(&[&["sim", &road, "--out", &bag], &PATIENT]).done());
    assert_eq!(driven, ["ok", "paused", "ok", "canceled", "ok", "arrived"]);
    assert_eq!(rows(cusp(&[&["replay", &bag], &PATIENT]).done()), driven);
}

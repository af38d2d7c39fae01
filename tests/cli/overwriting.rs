//! No command writes over a file that it reads.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use tempfile::TempDir;

use super::cusp;

#[test]
fn no_input_is_written_over_by_any_link_or_spelling() {
    let folder = TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for file in
        ["config/maps/car_park.yaml", "config/maps/car_park.png", "tests/files/quarter_turns.json"]
    {
        fs::copy(root.join(file), folder.path().join(Path::new(file).file_name().unwrap()))
            .unwrap();
    }
    let [map, image, set] = ["car_park.yaml", "car_park.png", "quarter_turns.json"].map(path);
    let [scenario, params, bag] = ["drive.yaml", "car.yaml", "drive.mcap"].map(path);
    fs::write(&scenario, "map: car_park.yaml\nstart: [6, 6.5, 0]\ngoal: [9, 6.5, 0]\n").unwrap();
    fs::write(&params, "vehicle.margin: 0.1\n").unwrap();
    cusp(&[&["sim", &scenario, "--out", &bag]]).done();
    fs::create_dir(path("sub")).unwrap();
    fs::hard_link(&image, path("hard.png")).unwrap();
    for (target, link) in [
        (&image, "soft.png"),
        (&scenario, "scenario.mcap"),
        (&params, "car.svg"),
        (&set, "set.png"),
    ] {
        symlink(target, path(link)).unwrap();
    }
    let inputs = [&map, &image, &set, &scenario, &params, &bag];
    let before = inputs.map(|file| fs::read(file).unwrap());

    let plan = ["plan", &map, "--start", "6,6.5,0", "--goal", "9,6.5,0"];
    let (sim, replay) = (["sim", &scenario], ["replay", &bag, "--map", &map]);
    for name in ["car_park.png", "sub/../car_park.png", "soft.png", "hard.png"] {
        for command in [&plan[..], &sim, &replay] {
            cusp(&[command, &["--plot", &path(name)]]).refused("this is an input");
        }
    }
    let lattice_file = format!("lattice.file={set}");
    for arguments in [
        &[&plan[..], &["--params", &params, "--plot", &path("car.svg")]][..],
        &[&plan, &["--planner", "lattice", "--set", &lattice_file, "--plot", &path("set.png")]],
        &[&sim, &["--out", &path("scenario.mcap")]],
        &[&replay, &["--out", &path("sub/../drive.mcap")]],
        &[&["lattice", "generate", "--params", &params, "--out", &params]],
        &[&["lattice", "check", &set, "--plot", &path("set.png")]],
    ] {
        cusp(arguments).refused("this is an input");
    }
    let both = path("both.png");
    cusp(&[&["lattice", "generate", "--out", &both, "--plot", &both]]).refused("another output");
    assert_eq!(inputs.map(|file| fs::read(file).unwrap()), before);

    fs::write(path("metadata.yaml"), "").unwrap();
    cusp(&[&replay, &["--out", &path("drive_1.mcap")]]).refused("a part of the bag");
}

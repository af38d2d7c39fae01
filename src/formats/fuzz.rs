//! Feeds the readers damaged files. `CUSP_FUZZ_SECONDS=600 cargo test --lib fuzz` goes on longer.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use image::{DynamicImage, GrayImage, ImageFormat, ImageReader, Luma};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;

use super::scratch::Scratch;
use super::{FileError, import, load_map, parameter_file, scenario, suite};
use crate::params::Parameters;

const MAP: &str = include_str!("../../config/maps/car_park.yaml");

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "0", "-0", "-1", "1e-320", "1e308", "-1e308", "4294967296", "65535", ".nan", "-.inf", "1e9deg",
    "~", "true", "[]", "{}", "[[", "]", "{", ",", ": ", "- ", "? ", "\n", "\n  ", "\t", "#", "'",
    "\"", "\\", "&a ", "*a", "<<: ", "!t ", "!!binary ", "|\n", "---\n", "%", "/", "**", ".", "é",
    "\u{feff}", "\u{85}", "\u{2028}", "\"\\0\\e\\L\\uffff\"", "ros__parameters", "mode: scale\n",
    "mode: raw\n", "robot_radius", "SmacPlannerLattice", "lattice_filepath", "min_turning_r",
];

fn mutate(bytes: &mut Vec<u8>, other: &[u8], random: &mut Pcg64) {
    let at = random.random_range(0..=bytes.len());
    let end = (at + random.random_range(0..12)).min(bytes.len());
    let word = WORDS[random.random_range(0..WORDS.len())].bytes();
    let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    match random.random_range(0..8) {
        0 if at < end => bytes[at] ^= 1 << random.random_range(0..8),
        1 if at < end => bytes[at] = [0, 0x7f, 0x80, 0xff][random.random_range(0..4)],
        2 => drop(bytes.drain(at..end)),
        3 => drop(bytes.splice(at..at, word)),
        4 => {
            let piece = other.iter().skip(random.random_range(0..=other.len())).take(60);
            bytes.splice(at..at, piece.copied());
        }
        _ => {
            let first = at - bytes[..at].iter().rev().take_while(is_in_word).count();
            let last = at + bytes[at..].iter().take_while(is_in_word).count();
            bytes.splice(first..last, word);
        }
    }
}

/// No input may panic, and a refusal is one short line. Inputs that get a new answer are bred from.
fn fuzz(scratch: &Scratch, seeds: &[&[u8]], read: impl Fn(&Path) -> Result<(), FileError>) {
    let mut random = Pcg64::seed_from_u64(300);
    let mut corpus: Vec<Vec<u8>> = seeds.iter().map(|seed| seed.to_vec()).collect();
    let mut answers = FxHashSet::default();
    for seed in seeds {
        read(&scratch.write("input", seed)).unwrap();
    }
    for _ in crate::testing::fuzz_runs(300) {
        let choices = if random.random() { seeds.len() } else { corpus.len() };
        let mut input = corpus[random.random_range(0..choices)].clone();
        for _ in 0..random.random_range(1..4) {
            mutate(&mut input, seeds[random.random_range(0..seeds.len())], &mut random);
        }
        let path = scratch.write("input", &input);
        let shown = || input.escape_ascii().to_string();
        let answer = catch_unwind(AssertUnwindSafe(|| read(&path)));
        let answer = answer.unwrap_or_else(|_| panic!("on the input {}", shown()));
        let problem = answer.err().map(|error| error.problem).unwrap_or_default();
        assert!(
            problem.chars().count() < 1000 && !problem.contains(char::is_control),
            "{problem:?}: {}",
            shown()
        );
        let wording = problem.split('`').step_by(2).flat_map(str::chars);
        if answers.insert(wording.filter(|c| c.is_alphabetic()).take(60).collect::<String>()) {
            corpus.push(input);
        }
    }
}

fn read_map(yaml: &Path) -> Result<(), FileError> {
    let grid = load_map(yaml).map_err(|error| error.0)?;
    assert!(grid.cells.iter().all(|value| (-1..=100).contains(value)));
    Ok(())
}

#[test]
fn map_yaml() {
    let scratch = Scratch::new();
    scratch.write("car_park.png", "P2 4 1 255 0 128 205 255");
    fuzz(&scratch, &[MAP.as_bytes(), format!("{MAP}mode: scale\n").as_bytes()], read_map);
}

#[test]
fn map_images() {
    let scratch = Scratch::new();
    let yaml = scratch.write("map.yaml", MAP.replace("car_park.png", "input"));
    let grey = DynamicImage::from(GrayImage::from_fn(5, 3, |x, y| Luma([(60 * x + y) as u8])));
    let encode = |image: DynamicImage, format| {
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    };
    let seeds: [&[u8]; _] = [
        b"P2\n# a\n2 2\n15\n0 7 # b\n15 3\n",
        b"P4 9 1\n\xa0\x80",
        b"P5 2 1 65535\n\x00\x01\xff\xff",
        b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\nab",
        &encode(grey.to_rgba16().into(), ImageFormat::Png),
        &encode(grey.to_rgba8().into(), ImageFormat::Bmp),
        &encode(grey.clone(), ImageFormat::Bmp),
        &encode(grey, ImageFormat::Jpeg),
    ];
    fuzz(&scratch, &seeds, |image| {
        // Filling a large image that is within the limits would take all the time.
        let header = ImageReader::open(image).unwrap().with_guessed_format().unwrap();
        match header.into_dimensions().map(|(x, y)| u64::from(x) * u64::from(y)) {
            Ok(100_000..=400_000_000) => Ok(()),
            _ => read_map(&yaml),
        }
    });
}

#[test]
fn parameter_files() {
    let seeds: [&[u8]; _] = [
        include_bytes!("../../config/vehicles/tug.yaml"),
        b"a: &a {goal.heading_mode: any}\n/b/cusp_planner: {ros__parameters: {<<: *a, rrt: {seed: 1}}}",
        b"vehicle.footprint: [[0, 0], [2, 0], [2, 1], [1, 0.5], [0, 1]]\nplanner: rrt",
    ];
    fuzz(&Scratch::new(), &seeds, |path| {
        parameter_file::apply_file(path, None, &mut Parameters::default())
    });
}

#[test]
fn suites() {
    fuzz(&Scratch::new(), &[include_bytes!("../../tests/files/suite.json")], |path| {
        suite::read(path, &Parameters::default()).map(drop)
    });
}

#[test]
fn imports() {
    let scratch = Scratch::new();
    let seeds: [&[u8]; _] = [
        include_bytes!("../../tests/files/nav2_params.yaml"),
        include_bytes!("../../tests/files/vehicle_info.param.yaml"),
        include_bytes!("../../tests/files/freespace_planner.param.yaml"),
        include_bytes!("../../tests/files/cart.urdf"),
    ];
    fuzz(&scratch, &seeds, |path| {
        let ours = scratch.write(
            "ours",
            import::convert(&[path.into()], None)?.to_file(import::Target::Nodes).to_string(),
        );
        parameter_file::apply_file(&ours, None, &mut Parameters::default()).unwrap();
        Ok(())
    });
}

/// Each spans x from -1.5 to 2 m and y from -0.9 to 0.8 m. The STL is in millimetres. The COLLADA
/// scene uses one geometry twice, once within nested transforms.
pub(super) const MESHES: [(&str, &str); 3] = [
    (
        "stl",
        "solid a\nfacet normal 0 0 1\nouter loop\nvertex -1500 -900 0\nvertex 2000 -900 0\n\
         vertex 0 800 0\nendloop\nendfacet\nendsolid a\n",
    ),
    ("obj", "mtllib gone.mtl\nv -1.5 -0.9 0\nv 2 -0.9 0\nv 0 0.8 0\nvn 0 0 1\nf 1//1 2//1 -1//1\n"),
    (
        "dae",
        r##"<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema">
<asset><unit meter="0.1"/><up_axis>Y_UP</up_axis></asset>
<library_geometries><geometry id="g"><mesh><source id="p"><float_array>0 0 0 5 0 0 0 1,0 0</float_array>
<technique_common><accessor stride="3"/></technique_common></source>
<vertices><input semantic="POSITION" source="#p"/></vertices></mesh></geometry></library_geometries>
<library_nodes><node id="n"><translate>3 -19 0</translate><scale>1 -1 1</scale><instance_geometry url="#g"/></node></library_nodes>
<library_visual_scenes><visual_scene id="s"><node><rotate>0 0 1 90</rotate><instance_node url="#n"/></node>
<node><matrix>1 0 0 -15 0 1 0 -9 0 0 1 0 0 0 0 1</matrix><instance_geometry url="#g"/></node>
</visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>"##,
    ),
];

#[test]
fn meshes() {
    let binary = [[0; 80].as_slice(), &1_u32.to_le_bytes(), &[0; 50]].concat();
    let texts = MESHES.map(|(extension, text)| (extension, text.as_bytes()));
    for (extension, seed) in texts.into_iter().chain([("stl", &binary[..])]) {
        fuzz(&Scratch::new(), &[seed], |path| {
            let named = path.with_extension(extension);
            std::fs::rename(path, &named).unwrap();
            super::urdf::mesh::read(&named).map(drop)
        });
    }
}

#[test]
fn scenarios() {
    let seeds: [&[u8]; _] = [
        include_bytes!("../../config/scenarios/crossing.yaml"),
        b"{map: {size: [9, 9]}, start: [1, 1, 0], laps: 2, window: 4,
          goals: [[5, 5, 0], {pose: [6, 6, 0], via: [[2, 2]], footprint: [[0, 0], [1, 0], [0, 1]]}], lane: [[0, 0], [1, 1]],
          range_finder: {range: 3}, restricted: [{polygon: [[0, 0], [2, 0], [1, 0.5], [2, 2]], turn: 1}]}",
    ];
    fuzz(&Scratch::new(), &seeds, |path| scenario::read(path, Parameters::default()).map(drop));
}

#[test]
fn lane_graphs() {
    let seeds = [super::lane_graph::tests::GRAPH.as_bytes()];
    fuzz(&Scratch::new(), &seeds, |path| {
        let mut parameters = Parameters::default();
        parameters.site.lanes.lanes =
            super::lane_graph::parse(&super::Document::read_json(path)?.root())?;
        let map =
            crate::map::Map::new(crate::testing::scene([12.0, 12.0], 0.5, &[]).into(), &parameters);
        assert!(map.site_cost(&map.frame(crate::geometry::Pose::new(5.0, 1.0, 0.0))).is_finite());
        Ok(())
    });
}

#[test]
fn control_sets() {
    use super::control_set::tests::{CUSP_1, MPRIM, NAV2};

    let mut parameters =
        crate::testing::parameters(&["vehicle.min_turning_radius=1", "planner=lattice"]);
    // The tables take most of the time, and know nothing of the file but its edges.
    parameters.heuristic.nonholonomic = false;
    fuzz(&Scratch::new(), &[MPRIM, NAV2, CUSP_1].map(str::as_bytes), |path| {
        let mut parameters = parameters.clone();
        parameters.lattice.file = path.display().to_string();
        let built =
            crate::planners::build(parameters.planner, &parameters, super::control_set::load);
        built.map(drop).map_err(|problem| {
            FileError::new(path, problem.to_string().replace(&parameters.lattice.file, ""))
        })
    });
}

use std::io::Cursor;

use image::{DynamicImage, GrayImage, ImageFormat, RgbaImage};

use super::{MapFileError, load_map};
use crate::formats::scratch::{Scratch, assert_refused, encodings};
use crate::geometry::Pose;
use crate::map::Grid;

const YAML: &str = "image: map.pgm\nresolution: 0.5\norigin: [-3.0, 2.0, 0.0]\nnegate: 0\n\
                    occupied_thresh: 0.65\nfree_thresh: 0.196\n";
const PGM: &[u8] = b"P5 2 3 255\n\x00\xcd\xfe\xfe\xff\x50";
/// `PGM` from its bottom row up.
const CELLS: [i8; 6] = [0, 100, 0, 0, 100, -1];

fn load(yaml: impl AsRef<[u8]>, image: impl AsRef<[u8]>) -> Result<Grid, MapFileError> {
    let scratch = Scratch::new();
    scratch.write("map.pgm", image);
    load_map(scratch.write("map.yaml", yaml))
}

fn cells(yaml: &str, image: impl AsRef<[u8]>) -> Vec<i8> {
    load(yaml, image).unwrap().cells.iter().copied().collect()
}

fn sample() -> Result<Grid, MapFileError> {
    Ok(Grid::new(2, 3, 0.5, Pose::new(-3.0, 2.0, 0.0), CELLS.into()).unwrap())
}

fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

#[test]
fn every_image_format_gives_the_same_grid() {
    let grey = DynamicImage::from(GrayImage::from_raw(2, 3, PGM[11..].into()).unwrap());
    let images = [
        PGM.into(),
        b"P5\n# caf\xc3\xa9\n2 # wide\n3\n255\n\x00\xcd\xfe\xfe\xff\x50".into(),
        b"P2\n2 3\n255\n0 205\n254 254\n255 80".into(),
        b"\xef\xbb\xbfP2\r\n2 3\r\n255\r\n# top\r\n0 205 # 7\r\n254 254\r\n255 80\r\n".into(),
        b"P2 2 3 15 0 8 15 15 15 2".into(),
        b"P5 2 3 65535\n\x00\x00\xcd\xcd\xfe\xfe\xfe\xfe\xff\xff\x50\xff".into(),
        encode(grey.clone(), ImageFormat::Png),
        encode(grey.clone(), ImageFormat::Bmp),
        encode(grey.to_luma16(), ImageFormat::Png),
        encode(grey.to_luma_alpha8(), ImageFormat::Png),
        encode(grey.to_rgb8(), ImageFormat::Png),
        encode(grey.to_rgb8(), ImageFormat::Bmp),
        encode(grey.to_rgba16(), ImageFormat::Png),
    ];
    for (index, image) in images.iter().enumerate() {
        assert_eq!(load(YAML, image), sample(), "image {index}");
    }
    assert_eq!(cells(YAML, b"P4 3 1\n\xa0"), [100, 0, 100]);
    assert_eq!(cells(YAML, b"P1 3 1 101"), [100, 0, 100]);
    assert_eq!(cells(YAML, encode(GrayImage::new(2, 1), ImageFormat::Jpeg)), [100, 100]);
}

#[test]
fn modes_and_negate_follow_map_server() {
    let levels = b"P2 6 1 255 0 40 100 128 205 255";
    for (more, negate, expected) in [
        ("", "0", [100, 100, -1, -1, -1, 0]),
        ("", "1", [0, 0, -1, -1, 100, 100]),
        ("mode: Scale", "false", [100, 100, 91, 67, 0, 0]),
        ("mode: scale", "true", [0, 0, 43, 67, 100, 100]),
        ("mode: RAW", "1", [0, 40, 100, -1, -1, -1]),
    ] {
        let yaml = YAML.replace("negate: 0", &format!("negate: {negate}\n{more}"));
        assert_eq!(cells(&yaml, levels), expected, "{yaml}");
    }
}

#[test]
fn thresholds_are_inclusive() {
    let yaml = YAML.replace("0.65", "1").replace("0.196", "0");
    assert_eq!(cells(&yaml, b"P2 4 1 255 0 1 254 255"), [100, -1, -1, 0]);
    assert_eq!(cells(&YAML.replace("0.196", "0.25"), b"P2 1 1 255 205"), [0]);
}

#[test]
fn colour_counts_by_its_luma_and_translucent_is_unknown_unless_raw() {
    let pixels = [[255, 0, 0, 255], [255, 255, 0, 255], [0, 0, 0, 254], [255, 255, 255, 0]];
    let image = encode(RgbaImage::from_raw(4, 1, pixels.concat()).unwrap(), ImageFormat::Png);
    assert_eq!(cells(YAML, &image), [100, 0, -1, -1]);
    assert_eq!(cells(&format!("{YAML}mode: scale"), &image), [100, 0, -1, -1]);
    assert_eq!(cells(&format!("{YAML}mode: raw"), &image), [76, -1, 0, -1]);
}

#[test]
fn every_spelling_gives_the_same_grid() {
    for bytes in encodings(&format!("# Größe\n{YAML}")) {
        assert_eq!(load(bytes, PGM), sample());
    }
    for (from, to) in [
        ("0.5", "'0.5'"),
        ("0.5", "5e-1"),
        ("0.5", ".5"),
        ("negate: 0", "negate: False"),
        ("[-3.0, 2.0, 0.0]", "\n- -3\n- \"2\"\n- 0"),
        ("[-3.0, 2.0, 0.0]", "!!python/tuple [-3, +2, 0]"),
        ("image", "%YAML:1.0\n---\nimage"),
        ("image", "notes: {by: me}\nimage"),
        // These come with a warning.
        ("0.0]", "-nan]"),
        ("0.0]", ".NaN]"),
        ("negate", "mode: [0, 0, 10]\nnegate"),
        ("map.pgm", "/home/else/maps/map.pgm"),
        ("map.pgm", r"C:\maps\map.pgm"),
    ] {
        assert_eq!(load(YAML.replace(from, to), PGM), sample(), "{to}");
    }
}

#[test]
fn the_image_lies_relative_to_the_yaml_and_the_yaw_is_kept() {
    let scratch = Scratch::new();
    scratch.write("a b/été.pgm", PGM);
    for path in ["../a b/été.pgm", r"..\a b\été.pgm"] {
        let yaml = YAML.replace("map.pgm", path).replace("0.0]", "1.5]");
        assert_eq!(load_map(scratch.write("c/map.yaml", yaml)).unwrap().origin.yaw, 1.5);
    }
}

#[test]
fn refusals_name_the_file_the_field_and_the_cure() {
    for (from, to, field, cure) in [
        ("resolution: 0.5\n", "", "`resolution` is missing", "resolution: 0.05"),
        ("resolution: 0.5", "resolution:0.5", "line", "a space follows"),
        ("resolution", "resolutoin", "`resolution` is missing", "`resolutoin`"),
        ("0.5", "0", "`resolution`", "from 0.001 to 100"),
        ("0.5", "0,5", "`resolution`", "such as 1.5"),
        ("0.5", ".inf", "`resolution`", "finite"),
        ("0.5", "0.5\nresolution: 1", "`resolution`", "keep one"),
        (", 0.0]", "]", "`origin`", "[x, y, yaw]"),
        ("-3.0", "nan", "`origin[0]`", "finite"),
        ("-3.0", "1e30", "`origin`", "within"),
        ("negate: 0", "negate: maybe", "`negate`", "true or false"),
        ("0.196", "19.6", "`free_thresh`", "below 1"),
        ("map.pgm", "other.pgm", "`image`", "does not exist"),
    ] {
        assert_refused(load(YAML.replace(from, to), PGM), &["map.yaml", field, cure]);
    }
}

#[test]
fn bad_images_are_refused_before_memory_is_spent() {
    let jpeg = encode(GrayImage::new(64, 64), ImageFormat::Jpeg);
    for (image, words) in [
        (&jpeg[..jpeg.len() - 20], "cut short"),
        (&PGM[..14], "cut short"),
        (b"", "save it as PNG or PGM"),
        (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        (b"P5 0 0 255\n", "no cells"),
        (b"P5 30000 30000 255\n", "the limit is 400000000 cells"),
        (b"P5 100001 1 255\n", "100000 a side"),
        (b"P6 20000 20000 65535\n", "the limit is 1024"),
        (b"P5 20000 20000 255\n", "cut short"),
    ] {
        assert_refused(load(YAML, image), &["map.pgm", words]);
    }
}

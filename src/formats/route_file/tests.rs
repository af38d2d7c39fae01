//! Routes as people save them.

use std::f64::consts::FRAC_PI_2;
use std::path::Path;

use super::as_csv;
use super::load::parse;
use crate::route::RoutePoint;
use crate::testing::parameters;

const DATUM: &str = "route.datum=[52, 5]";

fn points(text: &str, settings: &[&str]) -> Vec<RoutePoint> {
    parse(Path::new("route"), text, &parameters(settings))
        .unwrap_or_else(|error| panic!("{text}: {error}"))
        .points()
        .to_vec()
}

fn refusal(text: &str, settings: &[&str]) -> String {
    parse(Path::new("route"), text, &parameters(settings)).expect_err(text).to_string()
}

#[test]
fn every_usual_table_gives_the_same_points() {
    let expected = [RoutePoint::new(1.5, -2.0), RoutePoint::new(30.0, 4.25)];
    for text in [
        "1.5,-2\n30,4.25",
        "x,y\r\n1.5,-2\r\n\r\n30,4.25\r\n",
        "1.5 -2\n  30   4.25\n",
        "X\tY\n1.5\t-2\n30\t4.25",
        "x;y\n1,5;-2\n30;4,25\n;\n",
        "\"x\",\"y\"\n\"1,5\",\"-2\"\n\"30\",\"4,25\"",
        "# taught on Monday\n# x_m, y_m, w_tr_right_m\n1.5, -2, 1\n30, 4.25, 1",
        "name,y [cm],x [cm]\ngate,-200,150\nshed,425,3000",
        "%time,field.pose.position.x,field.pose.position.y,field.pose.position.z\n7,1.5,-2,0\n8,30,4.25,0",
    ] {
        assert_eq!(points(text, &[]), expected, "{text}");
    }
}

#[test]
fn yaws_and_speeds_are_read_in_their_units() {
    for text in [
        "0,0,1.5708,2\n0,9,1.57081,2",
        "x,y,yaw,speed\n0,0,90,2\n0,9,90,2",
        "speed_kmh,x,y,heading_deg\n7.2,0,0,90\n7.2,0,9,90",
        "x,y,qz,qw,v\n0,0,0.70711,0.70711,2\n0,9,0.70711,0.70711,2",
        "# s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2\n0;0;0;1.5708;0;2;0\n9;0;9;1.5708;0;2;0",
    ] {
        let RoutePoint { yaw, speed, .. } = points(text, &[])[0];
        assert!(
            (yaw.unwrap() - FRAC_PI_2).abs() < 1e-4 && (speed.unwrap() - 2.0).abs() < 1e-9,
            "{text}"
        );
    }
}

#[test]
fn a_last_line_that_is_cut_off_is_no_point_and_a_velocity_is_no_gear() {
    assert_eq!(points("x,y,speed\n0,10,1\n9,10,1\n20,10,1\n30,1", &[]).len(), 3);
    assert_eq!(points("x,y,vx,vy\n9,9,-3,-4\n6,5,-3,-4", &[])[0].speed, Some(5.0));
}

#[test]
fn what_is_written_is_read_again() {
    let written = [
        RoutePoint::new(0.0, 0.0).with_yaw(0.5).with_speed(1.0),
        RoutePoint::new(8.7758, 4.7943).with_yaw(0.5),
    ];
    assert_eq!(points(&as_csv(&written), &[]), written);
}

#[test]
fn degrees_are_placed_by_the_datum_in_every_format() {
    let gpx = r#"<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg><trkpt lat="52" lon="5"/></trkseg>
        <trkseg><trkpt lat="52.001" lon="5.002"><ele>3</ele></trkpt></trkseg></trk></gpx>"#;
    let geojson = r#"{"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[5, 52], [5.002, 52.001, 3]]}}"#;
    for text in ["lat,lon\n52,5\n52.001,5.002", gpx, geojson] {
        // On WGS 84, a degree at 52 north is 68,678 m to the east and 111,267 m to the north.
        let end = points(text, &[DATUM])[1];
        assert!((end.x - 137.354).abs() < 0.01 && (end.y - 111.269).abs() < 0.01, "{end:?}");
        let turned = points(text, &["route.datum=[52, 5, 90deg]"])[1];
        assert!((turned.x - end.y).abs() < 1e-6 && (turned.y + end.x).abs() < 1e-6);
        assert!(refusal(text, &[]).contains("route.datum=[52, 5]"));
        assert!(refusal(text, &["route.datum=[5, 52]"]).contains("swapped"));
    }
}

#[test]
fn swaths_that_all_run_one_way_become_rows() {
    let text = r#"{"type": "MultiLineString", "coordinates": [[[0, 0], [50, 0]], [[0, 3], [50, 3]], [[0, 6], [50, 6]]]}"#;
    let xs: Vec<f64> = points(text, &[]).iter().map(|point| point.x).collect();
    assert_eq!(xs, [0.0, 50.0, 50.0, 0.0, 0.0, 50.0]);
}

#[test]
fn an_ambiguous_file_is_refused_with_its_cause() {
    let track =
        r#"<trk><trkseg><trkpt lat="52" lon="5"/><trkpt lat="52.1" lon="5"/></trkseg></trk>"#;
    for (text, cause) in [
        ("", "no table of points"),
        ("1,2", "two different points"),
        ("0,0,1.5\n9,0,1.4\n20,0,1.6", "a yaw, a height or a speed"),
        ("0,0,0,0,0\n9,0,0,0,0", "5 columns and no header"),
        ("a,b\n1,2\n3,4", "names no columns"),
        ("x,y,px\n1,2,3\n4,5,6", "mean the same"),
        ("x,y\n1,2\n3,oops", "line 3"),
        ("x,y\n1,5,2,5\n3,5,4,5", "decimal marks"),
        ("x;y\n1.000,5;2\n3;4", "no number"),
        ("52.0001,5.0001\n52.0002,5.0003", "seems to be in degrees"),
        (r#"{"type": "Point", "coordinates": [1, 2]}"#, "no LineString"),
        (&format!("<gpx>{track}{track}</gpx>"), "2 tracks"),
        ("0,1\n1.5,2.0\n9.5,2.0", "numbers of the columns"),
        ("x,y\n1,2\n#N/A,3\n5,4", "line 3"),
        ("<kml/>", "<kml>"),
    ] {
        let message = refusal(text, &[]);
        assert!(message.contains(cause), "{text}: {message}");
    }
}

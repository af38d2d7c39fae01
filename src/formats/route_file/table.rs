//! A route as a table of numbers, with any usual separator.

use std::path::Path;

use super::columns::{Column, Columns, Quantity};
use super::datum::placed;
use crate::formats::text::excerpt;
use crate::params::{Parameters, parse_number};
use crate::route::{RoutePoint, RouteRules, has_headings};
use crate::vehicle::Vehicle;

/// Where several part a line equally well, the first does. So a comma is a decimal mark beside the others.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
/// A row that begins with one of these has lost a number, and is no comment.
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
/// The most lines that may come before the first point.
const MOST_TITLE_LINES: usize = 100;

/// A line that is not blank.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    fn is_comment(&self) -> bool {
        let text = self.text.trim_start();
        text.starts_with('#') && !SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))
    }

    fn fields(&self, separator: u8) -> Vec<String> {
        let mut fields: Vec<String> = if separator == b' ' {
            self.text.split_whitespace().map(str::to_owned).collect()
        } else if self.text.contains('"') {
            let mut reader = csv::ReaderBuilder::new();
            let mut reader =
                reader.has_headers(false).delimiter(separator).from_reader(self.text.as_bytes());
            let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
            record.iter().map(str::to_owned).collect()
        } else {
            self.text.split(char::from(separator)).map(str::to_owned).collect()
        };
        for field in &mut fields {
            *field = field.trim().trim_matches('"').to_owned();
        }
        while fields.pop_if(|last| last.is_empty()).is_some() {}
        fields
    }

    /// The separator that parts it into at least two numbers, and the fewest other fields.
    fn separator(&self) -> Option<u8> {
        let others = |separator: u8| {
            let fields = self.fields(separator);
            let numbers = fields.iter().filter(|field| number(field).is_some()).count();
            (numbers >= 2).then_some((fields.len() - numbers, separator))
        };
        SEPARATORS.into_iter().filter_map(others).min_by_key(|it| it.0).map(|it| it.1)
    }
}

/// With a point or a comma as its decimal mark.
fn number(field: &str) -> Option<f64> {
    parse_number(&field.replace(',', ".").replace('\u{2212}', "-"))
}

struct Table<'a> {
    columns: Columns,
    /// How many columns the header, or else the first row, has.
    width: usize,
    has_header: bool,
    separator: u8,
    rows: Vec<Line<'a>>,
}

pub(super) fn points(
    path: &Path,
    text: &str,
    parameters: &Parameters,
) -> Result<Vec<RoutePoint>, String> {
    let mut table = Table::find(text)?;
    if !text.ends_with(['\n', '\r'])
        && let Some(row) = table.take_cut_row()
    {
        tracing::warn!(
            "{}: its last line, `{}`, is cut off, and is left out",
            path.display(),
            excerpt(row.text)
        );
    }
    let mut points = table.points()?;
    if table.columns.get(Quantity::X).and(table.columns.get(Quantity::Y)).is_none() {
        points = placed(points, parameters.route.datum)?;
    }
    let unit = table.columns.get(Quantity::Yaw).map_or(Some(1.0), |yaw| yaw.unit);
    if points.iter().all(|point| point.yaw.is_none_or(|yaw| yaw == 0.0)) {
        return Ok(points);
    }

    // The yaws' unit is the one in which they lie along the route.
    let vehicle = Vehicle::new(parameters);
    let tolerance = RouteRules::of(parameters).tolerance;
    let is_believed = |points: &[RoutePoint]| has_headings(points, &vehicle, tolerance);
    // A height that never changes would pass for the yaw of a straight that is driven in reverse.
    let may_be_height = !table.has_header && points.iter().all(|point| point.yaw == points[0].yaw);
    let in_degrees =
        |point: &RoutePoint| RoutePoint { yaw: point.yaw.map(f64::to_radians), ..*point };
    let as_degrees: Vec<RoutePoint> = points.iter().map(in_degrees).collect();
    let has_wide_angles = points.iter().any(|point| point.yaw.is_some_and(|yaw| yaw.abs() > 6.3));
    if unit.is_none() && has_wide_angles && !may_be_height && is_believed(&as_degrees) {
        return Ok(as_degrees);
    }
    if is_believed(&points) && !may_be_height {
        return Ok(points);
    }
    if !table.has_header {
        return Err("it has no header, and its third column may be a yaw, a height or a speed; add a first \
                    line that names the columns, such as `x,y,z`, `x,y,speed` or `x,y,yaw`"
            .into());
    }
    tracing::warn!(
        "{}: its yaws do not lie along the route, and are ignored; a yaw is counter-clockwise from the x axis",
        path.display()
    );
    Ok(points.into_iter().map(|point| RoutePoint { yaw: None, ..point }).collect())
}

impl<'a> Table<'a> {
    /// Skips titles and comments. A header may be a comment itself.
    fn find(text: &'a str) -> Result<Self, String> {
        let is_filled =
            |line: &Line| line.text.chars().any(|it| !it.is_whitespace() && !";,|\"".contains(it));
        let lines = text.lines().zip(1..).map(|(text, number)| Line { number, text });
        let lines: Vec<Line> = lines.filter(is_filled).collect();
        let rows_from = |first: usize| -> Vec<Line> {
            lines[first..].iter().copied().filter(|line| !line.is_comment()).collect()
        };
        for (index, line) in lines.iter().enumerate().take(MOST_TITLE_LINES) {
            let names = Line { text: line.text.trim_start_matches(['#', '%', ' ']), ..*line };
            let as_header = |separator| {
                let names = names.fields(separator);
                Some((Columns::of_header(&names)?, names.len(), separator))
            };
            if let Some((columns, width, own_separator)) =
                SEPARATORS.into_iter().find_map(as_header)
            {
                let rows = rows_from(index + 1);
                // A title may speak of x and y too.
                let separator = rows.first().and_then(Line::separator);
                if separator.is_some() || own_separator != b' ' {
                    let separator = separator.unwrap_or(own_separator);
                    return Ok(Self {
                        columns: columns?,
                        width,
                        has_header: true,
                        separator,
                        rows,
                    });
                }
            }
            let Some(separator) = line.separator().filter(|_| !line.is_comment()) else { continue };
            let fields = line.fields(separator);
            if separator == b' ' && fields.iter().any(|field| number(field).is_none()) {
                continue;
            }
            let before = lines[..index].last().filter(|before| !before.is_comment());
            if let Some(before) =
                before.filter(|before| before.fields(separator).len() == fields.len())
            {
                return Err(format!(
                    "line {} is `{}`, which names no columns `x` and `y`, nor `latitude` and `longitude`",
                    before.number,
                    excerpt(before.text)
                ));
            }
            let is_index = |(index, field): (usize, &String)| *field == index.to_string();
            if fields.iter().enumerate().all(is_index)
                && lines.get(index + 1).is_some_and(|next| next.text.contains('.'))
            {
                return Err(format!(
                    "line {} may be a point, or the numbers of the columns; write `x,y` in its place, or above it",
                    line.number
                ));
            }
            let columns = Columns::by_position(fields.len())?;
            return Ok(Self {
                columns,
                width: fields.len(),
                has_header: false,
                separator,
                rows: rows_from(index),
            });
        }
        Err("it holds no table of points; write a line such as `12.5,3.0` for each, or use GeoJSON or GPX".into())
    }

    /// The last row, if it alone has fewer fields than the others, as when a logger was killed.
    fn take_cut_row(&mut self) -> Option<Line<'a>> {
        let count = |row: &Line| row.fields(self.separator).len();
        let (last, others) = self.rows.split_last()?;
        let is_cut = others.len() > 2 && others.iter().all(|row| count(row) > count(last));
        self.rows.pop_if(|_| is_cut)
    }

    /// Without x and y, those are the longitude and the latitude.
    fn points(&self) -> Result<Vec<RoutePoint>, String> {
        let get = |quantity| self.columns.get(quantity);
        let in_degrees = |column: Column| Column { unit: None, ..column };
        let by_degrees =
            get(Quantity::Longitude).map(in_degrees).zip(get(Quantity::Latitude).map(in_degrees));
        let Some((x, y)) = get(Quantity::X).zip(get(Quantity::Y)).or(by_degrees) else {
            return Ok(Vec::new());
        };
        let mut marks = DecimalMarks::default();
        let mut points = Vec::with_capacity(self.rows.len());
        for row in &self.rows {
            let fields = row.fields(self.separator);
            let problem =
                |what: &str| format!("line {} is `{}`, {what}", row.number, excerpt(row.text));
            if fields.len() > self.width {
                let what = format!("which has {} columns and not {}", fields.len(), self.width);
                return Err(problem(&format!(
                    "{what}; if commas are its decimal marks, part the columns with `;`"
                )));
            }
            let mut read = |column: Option<Column>| -> Result<Option<f64>, String> {
                let Some(column) = column else { return Ok(None) };
                let Some(field) = fields.get(column.index).filter(|field| !field.is_empty()) else {
                    return Ok(None);
                };
                let value = number(field)
                    .ok_or_else(|| problem(&format!("and `{}` is no number", excerpt(field))))?;
                if !marks.admits(field) {
                    return Err(problem(
                        "and the file has both points and commas in its numbers; use one decimal mark, and nothing between thousands",
                    ));
                }
                Ok(Some(value * column.unit.unwrap_or(1.0)))
            };
            let position = read(Some(x))?.zip(read(Some(y))?);
            let (x, y) = position.ok_or_else(|| problem("which lacks a coordinate"))?;
            let quaternion =
                read(get(Quantity::QuaternionZ))?.zip(read(get(Quantity::QuaternionW))?);
            let yaw = read(get(Quantity::Yaw))?.or(quaternion.map(|(z, w)| 2.0 * z.atan2(w)));
            // A velocity may be in the map's frame or in the vehicle's, and its magnitude is right in both.
            let along_y = read(get(Quantity::SpeedAlongY))?;
            let speed = read(get(Quantity::Speed))?
                .map(|own| along_y.map_or(own, |other| own.hypot(other)));
            points.push(RoutePoint { x, y, yaw, speed });
        }
        Ok(points)
    }
}

/// Which have been seen. With both, one of them parts thousands.
#[derive(Default)]
struct DecimalMarks {
    has_point: bool,
    has_comma: bool,
}

impl DecimalMarks {
    fn admits(&mut self, number: &str) -> bool {
        self.has_point |= number.contains('.');
        self.has_comma |= number.contains(',');
        !(self.has_point && self.has_comma)
    }
}

//! What surrounds the view: the title, the axes, the legend and any charts.

use super::chart::{self, Chart};
use super::shape::{Shape, Sheet};
use super::style::{FAINT_INK, INK, PAPER};
use super::{Picture, Style, View, font};
use crate::geometry::Point;

const PADDING: f32 = 18.0;
const TITLE_SIZE: f32 = 18.0;
const TEXT_SIZE: f32 = 14.0;
pub(super) const TICK_SIZE: f32 = 12.0;
const LINE_HEIGHT: f32 = 24.0;
const SAMPLE_WIDTH: f32 = 24.0;

/// One entry of the legend.
#[derive(Debug, Clone)]
pub(super) struct Key {
    pub label: String,
    pub style: Style,
    pub is_disc: bool,
}

/// The sheet's size depends on the view, the legend and the charts, and the title's lines.
pub(super) fn surround(
    view: &View,
    mut shapes: Vec<Shape>,
    title: &str,
    keys: &[Key],
    charts: &[Chart],
) -> Sheet {
    let (width, height) = (view.width as f32, view.height as f32);
    let (mut axes, mut label_width) = axes(view);
    let (legend, mut end) = legend(keys, width, height + LINE_HEIGHT);
    for chart in charts {
        let (shapes, room) = chart.shapes(width, end + 6.0);
        axes.extend(shapes);
        label_width = label_width.max(room);
        end += chart::HEIGHT;
    }
    let left = (PADDING + label_width).ceil();
    let more_lines = title.lines().count().saturating_sub(1) as f32;
    let top = if title.is_empty() { PADDING } else { PADDING + 30.0 + more_lines * LINE_HEIGHT };
    let right = width + PADDING;
    let bottom = end + 14.0;
    // Paper over the margins hides what was drawn beyond the view.
    let margins = [
        ([-left, -top], [right, 0.0]),
        ([-left, height], [right, bottom]),
        ([-left, -top], [0.0, bottom]),
        ([width, -top], [right, bottom]),
    ];
    shapes.extend(margins.map(|(from, to)| Shape::rectangle(from, to, Style::area(PAPER))));
    shapes.extend(axes.into_iter().chain(legend));
    for (index, line) in title.lines().enumerate() {
        let baseline = -14.0 - (more_lines - index as f32) * LINE_HEIGHT;
        let line = font::fitted(line, TITLE_SIZE, width);
        shapes.push(Shape::text([0.0, baseline], &line, TITLE_SIZE, INK));
    }
    Sheet {
        width: (left + right) as u32,
        height: (top + bottom) as u32,
        origin: [left as u32, top as u32],
        shapes,
    }
}

impl Picture {
    /// A title that goes on in further lines where it is too long for one. An animation has none,
    /// since its frames must all be as high.
    pub fn whole_title(&mut self, title: &str) {
        let room = self.view().width as f32;
        let mut lines: Vec<String> = Vec::new();
        for word in unbroken(title) {
            match lines.last_mut() {
                Some(line) if font::width(&format!("{line} {word}"), TITLE_SIZE) <= room => {
                    line.extend([" ", &word]);
                }
                _ => lines.push(word),
            }
        }
        self.title(lines.join("\n"));
    }
}

/// The words of a text, with each `x, y` and each length in metres as one.
pub(super) fn unbroken(text: &str) -> Vec<String> {
    let is_number = |word: &str| word.trim_end_matches([',', ';']).parse::<f64>().is_ok();
    let mut words: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let is_unit = word.trim_end_matches([',', ';']) == "m";
        match words.last_mut() {
            Some(last)
                if is_number(last) && (is_unit || last.ends_with(',') && is_number(word)) =>
            {
                last.extend([" ", word]);
            }
            _ => words.push(word.into()),
        }
    }
    words
}

/// The frame with its ticks in metres, and the width that the labels on its left take.
fn axes(view: &View) -> (Vec<Shape>, f32) {
    let (width, height) = (view.width as f32, view.height as f32);
    let low = view.bounds.low;
    let high = view.bounds.high;
    let pen = Style::line(FAINT_INK, 1.0);
    let widest = font::width(&format!("-{:.1} m", low.x.abs().max(high.x.abs())), TICK_SIZE);
    let step = round_step(f64::from(widest + 30.0) / view.pixels_per_metre);
    let mut shapes = vec![Shape::rectangle([-0.5, -0.5], [width + 0.5, height + 0.5], pen)];
    for (metres, label) in ticks(low.x, high.x, step, " m") {
        let x = view.pixel(Point::new(metres, low.y))[0];
        let half = font::width(&label, TICK_SIZE) / 2.0;
        shapes.push(Shape::line([x, height], [x, height + 4.0], pen));
        if x - half > -PADDING && x + half < width + PADDING {
            shapes.push(Shape::text([x - half, height + 19.0], &label, TICK_SIZE, FAINT_INK));
        }
    }
    let mut label_width: f32 = 0.0;
    for (metres, label) in ticks(low.y, high.y, step, " m") {
        let y = view.pixel(Point::new(low.x, metres))[1];
        let room = font::width(&label, TICK_SIZE) + 8.0;
        shapes.push(Shape::line([-4.0, y], [0.0, y], pen));
        shapes.push(Shape::text([-room, y + 4.0], &label, TICK_SIZE, FAINT_INK));
        label_width = label_width.max(room);
    }
    (shapes, label_width)
}

/// The first of 1, 2, 5, 10, 20 and so on, in any decade, that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least).unwrap_or(10.0) * decade
}

pub(super) fn ticks(
    low: f64,
    high: f64,
    step: f64,
    unit: &str,
) -> impl Iterator<Item = (f64, String)> {
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let first = (low / step - 1e-6).ceil() as i64;
    let last = (high / step + 1e-6).floor() as i64;
    (first..=last).take(100).map(move |index| {
        let value = index as f64 * step;
        (value, font::fitted(&format!("{value:.decimals$}{unit}"), TICK_SIZE, 160.0))
    })
}

/// The keys in rows below `top`, and where the last row ends.
fn legend(keys: &[Key], width: f32, top: f32) -> (Vec<Shape>, f32) {
    let mut shapes = Vec::new();
    let mut x = f32::INFINITY;
    let mut baseline = top;
    for Key { label, style, is_disc } in keys {
        let sample_width = if *is_disc { 12.0 } else { SAMPLE_WIDTH };
        let key_width = sample_width + 7.0 + font::width(label, TEXT_SIZE);
        if x + key_width > width {
            x = 0.0;
            baseline += LINE_HEIGHT;
        }
        let y = baseline - 5.0;
        let end = x + sample_width;
        shapes.push(match style.fill {
            _ if *is_disc => Shape::Disc { centre: [x + 6.0, y], radius: 4.5, style: *style },
            Some(_) => Shape::rectangle([x, y - 6.0], [end, y + 6.0], *style),
            None => Shape::line([x, y], [end, y], *style),
        });
        shapes.push(Shape::text([end + 7.0, baseline], label, TEXT_SIZE, INK));
        x += key_width + 20.0;
    }
    (shapes, baseline)
}

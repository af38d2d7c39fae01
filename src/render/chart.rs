//! A quantity over time, drawn under a picture's map or on its own.

use super::border::{TICK_SIZE, round_step, ticks};
use super::shape::{Shape, Sheet};
use super::style::{FAINT_INK, INK};
use super::{Style, font};

/// In pixels: the frame, and all that a chart takes with its label and its ticks.
const FRAME_HEIGHT: f32 = 110.0;
pub(super) const HEIGHT: f32 = FRAME_HEIGHT + 50.0;

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    pub label: &'static str,
    pub unit: &'static str,
    /// The lowest and the highest value that the vehicle allows, or that occur.
    pub limits: [f64; 2],
    /// Seconds and values, each line in its own style.
    pub lines: Vec<(Vec<[f64; 2]>, Style)>,
}

impl Chart {
    /// Its shapes below `top`, and the width that the labels on its left take.
    pub(super) fn shapes(&self, width: f32, top: f32) -> (Vec<Shape>, f32) {
        let points = self.lines.iter().flat_map(|line| &line.0);
        let duration = points.map(|point| point[0]).fold(1e-3, f64::max);
        let margin = 0.08 * (self.limits[1] - self.limits[0]);
        let low = self.limits[0] - margin;
        let high = self.limits[1] + margin;
        let top = top + 28.0;
        let x = |time: f64| width * (time / duration) as f32;
        let y = |value: f64| top + FRAME_HEIGHT * ((high - value) / (high - low)) as f32;
        let pen = Style::line(FAINT_INK, 1.0);
        let bottom = top + FRAME_HEIGHT;
        let mut shapes = vec![
            Shape::rectangle([-0.5, top], [width + 0.5, bottom], pen),
            Shape::text([0.0, top - 6.0], self.label, TICK_SIZE + 1.0, INK),
        ];
        let faint = Style::line(FAINT_INK.faded(0.5), 1.0);
        for (value, style) in
            [(0.0, faint), (self.limits[0], faint.dashed()), (self.limits[1], faint.dashed())]
        {
            shapes.push(Shape::line([0.0, y(value)], [width, y(value)], style));
        }
        for (time, label) in
            ticks(0.0, duration, round_step(70.0 * duration / f64::from(width)), " s")
        {
            let half = font::width(&label, TICK_SIZE) / 2.0;
            shapes.push(Shape::line([x(time), bottom], [x(time), bottom + 4.0], pen));
            shapes.push(Shape::text(
                [(x(time) - half).min(width - half - 8.0), bottom + 18.0],
                &label,
                TICK_SIZE,
                FAINT_INK,
            ));
        }
        let mut label_width: f32 = 0.0;
        for (value, label) in ticks(low, high, round_step((high - low) / 6.0), self.unit) {
            let room = font::width(&label, TICK_SIZE) + 8.0;
            shapes.push(Shape::line([-4.0, y(value)], [0.0, y(value)], pen));
            shapes.push(Shape::text([-room, y(value) + 4.0], &label, TICK_SIZE, FAINT_INK));
            label_width = label_width.max(room);
        }
        for (points, style) in &self.lines {
            let line = points.iter().map(|&[time, value]| [x(time), y(value)]).collect();
            shapes.push(Shape::Lines { lines: vec![line], closed: false, style: *style });
        }
        (shapes, label_width)
    }
}

/// Charts one above the other, without a map.
pub(super) fn sheet(title: &str, charts: &[Chart]) -> Sheet {
    const WIDTH: f32 = 1100.0;
    const ORIGIN: [u32; 2] = [80, 36];
    let mut shapes = vec![Shape::text([0.0, -6.0], &font::fitted(title, 18.0, WIDTH), 18.0, INK)];
    for (index, chart) in charts.iter().enumerate() {
        shapes.extend(chart.shapes(WIDTH, HEIGHT * index as f32).0);
    }
    let height = ORIGIN[1] + (HEIGHT * charts.len() as f32) as u32 + 10;
    Sheet { width: ORIGIN[0] + WIDTH as u32 + 20, height, origin: ORIGIN, shapes }
}

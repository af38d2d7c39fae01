//! Paints a sheet into pixels.

use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Stroke, StrokeDash,
    Transform,
};

use super::shape::{Pixel, Shape, Sheet};
use super::{Colour, Style, font};

/// A transparent image. Pictures are a few thousand pixels a side at most.
pub(super) fn blank(width: u32, height: u32) -> Pixmap {
    Pixmap::new(width.max(1), height.max(1)).expect("a picture's size is in range")
}

pub(super) fn paint(sheet: &Sheet) -> Pixmap {
    let mut pixmap = blank(sheet.width, sheet.height);
    pixmap.fill(tiny_skia::Color::WHITE);
    let [left, top] = sheet.origin;
    let shift = Transform::from_translate(left as f32, top as f32);
    for shape in &sheet.shapes {
        let (path, style) = match shape {
            Shape::Image(image) => {
                let over = PixmapPaint::default();
                let unmoved = Transform::identity();
                pixmap.draw_pixmap(
                    left as i32,
                    top as i32,
                    (**image).as_ref(),
                    &over,
                    unmoved,
                    None,
                );
                continue;
            }
            Shape::Lines { lines, closed, style } => (trace(lines, *closed), *style),
            Shape::Disc { centre: [x, y], radius, style } => {
                (PathBuilder::from_circle(*x, *y, *radius), *style)
            }
            Shape::Text { at, text, size, colour } => {
                (font::outline(text, *size, *at), Style::area(*colour))
            }
        };
        let Some(path) = path else { continue };
        if let Some(colour) = style.fill {
            pixmap.fill_path(&path, &solid(colour), FillRule::Winding, shift, None);
        }
        if let Some((colour, width)) = style.stroke {
            let dash = StrokeDash::new(Style::DASHES.to_vec(), 0.0).filter(|_| style.is_dashed);
            let line_cap = LineCap::Round;
            let line_join = LineJoin::Round;
            let stroke = Stroke { width, dash, line_cap, line_join, ..Stroke::default() };
            pixmap.stroke_path(&path, &solid(colour), &stroke, shift, None);
        }
    }
    pixmap
}

fn trace(lines: &[Vec<Pixel>], closed: bool) -> Option<Path> {
    let mut path = PathBuilder::new();
    for line in lines {
        let Some((&[x, y], rest)) = line.split_first() else { continue };
        path.move_to(x, y);
        rest.iter().for_each(|&[x, y]| path.line_to(x, y));
        if closed {
            path.close();
        }
    }
    path.finish()
}

fn solid(Colour([red, green, blue, opacity]): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, opacity);
    paint
}

//! Writes a sheet as SVG.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::shape::{Shape, Sheet};
use super::{Colour, Style, font};

pub(super) fn write(sheet: &Sheet, out: &mut impl Write) -> io::Result<()> {
    let Sheet { width, height, origin: [left, top], shapes } = sheet;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<rect width="{width}" height="{height}" fill="white"/>
<g transform="translate({left} {top})" fill="none" stroke-linecap="round" stroke-linejoin="round" font-family="{}">"#,
        font::FAMILY
    )?;
    shapes.iter().try_for_each(|shape| write_shape(shape, out))?;
    writeln!(out, "</g>\n</svg>")
}

fn write_shape(shape: &Shape, out: &mut impl Write) -> io::Result<()> {
    match shape {
        Shape::Image(image) => {
            let (width, height) = (image.width(), image.height());
            let data = BASE64_STANDARD.encode(image.encode_png().map_err(io::Error::other)?);
            writeln!(
                out,
                r#"<image width="{width}" height="{height}" xlink:href="data:image/png;base64,{data}"/>"#
            )
        }
        Shape::Lines { lines, closed, style } => {
            write!(out, r#"<path{} d=""#, attributes(style))?;
            for line in lines.iter().filter(|line| !line.is_empty()) {
                for (index, [x, y]) in line.iter().enumerate() {
                    write!(out, "{}{x:.2},{y:.2}", if index == 0 { "M" } else { " " })?;
                }
                write!(out, "{}", if *closed { "Z" } else { "" })?;
            }
            writeln!(out, r#""/>"#)
        }
        Shape::Disc { centre: [x, y], radius, style } => {
            writeln!(out, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius}"{}/>"#, attributes(style))
        }
        Shape::Text { at: [x, y], text, size, colour } => {
            let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            let fill = paint("fill", *colour);
            writeln!(out, r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}"{fill}>{text}</text>"#)
        }
    }
}

fn attributes(style: &Style) -> String {
    let mut text = style.fill.map(|colour| paint("fill", colour)).unwrap_or_default();
    if let Some((colour, width)) = style.stroke {
        text += &format!(r#"{} stroke-width="{width}""#, paint("stroke", colour));
    }
    if style.is_dashed {
        text += &format!(r#" stroke-dasharray="{} {}""#, Style::DASHES[0], Style::DASHES[1]);
    }
    text
}

fn paint(attribute: &str, Colour([red, green, blue, opacity]): Colour) -> String {
    let colour = format!(r##" {attribute}="#{red:02x}{green:02x}{blue:02x}""##);
    match opacity {
        255 => colour,
        _ => format!(r#"{colour} {attribute}-opacity="{:.2}""#, f32::from(opacity) / 255.0),
    }
}

//! Charts as SVG, which needs no script and prints sharply.

mod axis;
mod colour;
mod field;

use std::fmt::{Display, Write};

use base64::Engine;

pub(crate) use self::axis::Axis;
pub(crate) use self::colour::{BLACK, GREY, SERIES, Scale, WHITE};
use self::colour::{Colour, hex};
pub(crate) use self::field::Field;
use super::raster::Raster;

const NAMESPACE: &str = r#"xmlns="http://www.w3.org/2000/svg""#;
const WIDTH: f64 = 460.0;
/// The plot's left, top, right and bottom.
const FRAME: [f64; 4] = [68.0, 12.0, 446.0, 232.0];

/// One chart, with the words that go with it.
#[derive(serde::Serialize)]
pub(crate) struct Figure {
    pub title: String,
    pub note: String,
    pub svg: String,
}

/// Text with spaces in place of control characters and those that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    let is_illegal =
        |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_illegal, " ")
}

/// Text as XML allows it.
pub(crate) fn escaped(text: &str) -> String {
    let legal = printable(text);
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn text(x: impl Display, y: impl Display, anchor: &str, label: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{label}</text>"#)
}

/// `pixels` are red, green and blue, row by row from the top.
fn png_in_base_64(pixels: &[u8], [width, height]: [usize; 2]) -> String {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    // Writing to memory cannot fail.
    let _ = encoder.write_header().and_then(|mut writer| writer.write_image_data(pixels));
    base64::prelude::BASE64_STANDARD.encode(bytes)
}

impl Figure {
    fn new(title: String, note: String, body: &str, height: f64) -> Self {
        let role = format!(r#"role="img" aria-label="{}""#, escaped(&title));
        let font = r##"font-family="system-ui,sans-serif" font-size="13" fill="#222""##;
        let svg = format!(
            r#"<svg {NAMESPACE} viewBox="0 0 {WIDTH} {height}" {role} {font}>{body}</svg>"#
        );
        Self { title, note, svg }
    }

    /// A picture, with the meaning of its colours below it.
    pub fn of_picture(title: &str, picture: &Raster, keys: &[(&str, Colour)]) -> Self {
        let data = png_in_base_64(picture.pixels.as_flattened(), picture.size);
        let height = (WIDTH * picture.size[1] as f64 / picture.size[0] as f64).round();
        let mut body = format!(
            r#"<image width="{WIDTH}" height="{height}" href="data:image/png;base64,{data}"/>"#
        );
        for (k, (name, colour)) in keys.iter().enumerate() {
            let (x, y) = (20 + 110 * (k % 4), height + 18.0 * (1 + k / 4) as f64);
            body += &format!(
                r##"<path d="M{x} {y}h18v-10h-18z" fill="{}" stroke="#555"/>"##,
                hex(*colour)
            );
            body += &text(x + 23, y, "start", &escaped(name));
        }
        Self::new(
            title.into(),
            String::new(),
            &body,
            height + 6.0 + 18.0 * keys.len().div_ceil(4) as f64,
        )
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stroke {
    Solid,
    Dashed,
    /// A closed shape.
    Filled,
    Dots,
    Crosses,
    /// One point that stands out.
    Mark,
}

struct Series {
    name: String,
    colour: Colour,
    stroke: Stroke,
    /// A point that is not finite breaks the line.
    points: Vec<[f64; 2]>,
}

/// A chart that is being put together.
pub(crate) struct Plot {
    axes: [Axis; 2],
    series: Vec<Series>,
    field: Option<Field>,
    is_to_scale: bool,
}

impl Plot {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { axes: [x, y], series: Vec::new(), field: None, is_to_scale: false }
    }

    /// A series with no name stays out of the legend.
    pub fn with(
        mut self,
        name: &str,
        colour: Colour,
        stroke: Stroke,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let points = points.into_iter().collect();
        self.series.push(Series { name: name.to_owned(), colour, stroke, points });
        self
    }

    /// White marks that stand out on any field.
    pub fn marks(self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.with(name, WHITE, Stroke::Mark, points)
    }

    /// A solid line in the next free colour.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let lines = self.series.iter().filter(|series| series.stroke == Stroke::Solid).count();
        self.with(name, SERIES[lines % SERIES.len()], Stroke::Solid, points)
    }

    /// A dashed level right across what has been drawn so far.
    pub fn level(self, name: &str, level: Option<f64>) -> Self {
        let Some(level) = level else { return self };
        let ends = self.axes[0].extent(self.values(0));
        self.with(name, BLACK, Stroke::Dashed, ends.map(|x| [x, level]))
    }

    /// The field fills the whole frame, so both axes must have their ranges.
    pub fn over(self, field: Field) -> Self {
        Self { field: Some(field), ..self }
    }

    /// A unit is as long on one axis as on the other.
    pub fn with_one_scale(self) -> Self {
        Self { is_to_scale: true, ..self }
    }

    fn values(&self, axis: usize) -> impl Iterator<Item = f64> + Clone {
        self.series.iter().flat_map(|series| &series.points).map(move |point| point[axis])
    }

    fn ranges(&self) -> [[f64; 2]; 2] {
        let ranges = [0, 1].map(|axis| {
            self.axes[axis].range_for(self.values(axis), axis == 1 || self.is_to_scale)
        });
        let sizes = [FRAME[2] - FRAME[0], FRAME[3] - FRAME[1]];
        let [across, up] = [0, 1].map(|axis| (ranges[axis][1] - ranges[axis][0]) / sizes[axis]);
        let widened = |axis: usize| {
            let middle = (ranges[axis][0] + ranges[axis][1]) / 2.0;
            [-0.5, 0.5].map(|side| middle + side * across.max(up) * sizes[axis])
        };
        if self.is_to_scale { [0, 1].map(widened) } else { ranges }
    }

    pub fn figure(self, title: impl Into<String>, note: impl Into<String>) -> Figure {
        let (title, ranges, [left, top, right, bottom]) = (title.into(), self.ranges(), FRAME);
        let place = |[x, y]: [f64; 2]| {
            [
                left + (right - left) * self.axes[0].share(x, ranges[0]),
                bottom - (bottom - top) * self.axes[1].share(y, ranges[1]),
            ]
        };
        let mut body = self.field.as_ref().map_or(String::new(), |field| field.draw(FRAME));
        let grid = if self.field.is_some() { "none" } else { "#e3e3e3" };
        for (value, label) in self.axes[0].ticks(ranges[0]) {
            let x = format!("{:.1}", place([value, ranges[1][0]])[0]);
            body += &format!(r#"<path d="M{x} {top}V{bottom}" stroke="{grid}"/>"#);
            body += &format!(r##"<path d="M{x} {bottom}v4" stroke="#555"/>"##);
            body += &text(x, bottom + 18.0, "middle", &label);
        }
        for (value, label) in self.axes[1].ticks(ranges[1]) {
            let y = place([ranges[0][0], value])[1];
            body += &format!(r#"<path d="M{left} {y:.1}H{right}" stroke="{grid}"/>"#);
            body += &format!(r##"<path d="M{left} {y:.1}h-4" stroke="#555"/>"##);
            body += &text(left - 6.0, format!("{:.1}", y + 4.0), "end", &label);
        }
        let (width, height) = (right - left, bottom - top);
        let frame = format!(r#"x="{left}" y="{top}" width="{width}" height="{height}""#);
        // A nested drawing clips what leaves the frame.
        body += &format!(r#"<svg {frame} viewBox="{left} {top} {width} {height}">"#);
        for series in &self.series {
            body += &series.draw(series.points.iter().map(|&point| place(point)));
        }
        let [across, up] = self.axes.each_ref().map(|axis| escaped(&axis.label));
        body += &format!(r##"</svg><rect {frame} fill="none" stroke="#555"/>"##);
        body += &text((left + right) / 2.0, bottom + 36.0, "middle", &across);
        let turned = format!("translate(13 {}) rotate(-90)", (top + bottom) / 2.0);
        body += &format!(r#"<text transform="{turned}" text-anchor="middle">{up}</text>"#);
        let height = self.legend(&mut body, bottom + 46.0);
        Figure::new(title, note.into(), &body, height)
    }

    /// Draws the colour bar and the legend from `y` down, and returns where they end.
    fn legend(&self, body: &mut String, mut y: f64) -> f64 {
        let swatch =
            |(name, colour)| Series { name, colour, stroke: Stroke::Filled, points: Vec::new() };
        let keys: Vec<Series> = self.field.iter().flat_map(Field::keys).map(swatch).collect();
        y += self.field.as_ref().map_or(0.0, |field| field.draw_bar(body, [FRAME[0], FRAME[2]], y));
        let mut x = f64::MAX;
        for series in keys.iter().chain(&self.series).filter(|series| !series.name.is_empty()) {
            let width = 36.0 + 7.0 * series.name.chars().count() as f64;
            if x + width > WIDTH {
                (x, y) = (20.0, y + 18.0);
            }
            let sample = match series.stroke {
                Stroke::Filled => {
                    vec![[x, y - 14.0], [x + 18.0, y - 14.0], [x + 18.0, y - 4.0], [x, y - 4.0]]
                }
                Stroke::Dots | Stroke::Crosses | Stroke::Mark => vec![[x + 9.0, y - 9.0]],
                Stroke::Solid | Stroke::Dashed => vec![[x, y - 9.0], [x + 18.0, y - 9.0]],
            };
            *body += &series.draw(sample.into_iter());
            let name = escaped(&series.name);
            *body += &format!(r#"<text x="{:.0}" y="{}">{name}</text>"#, x + 23.0, y - 4.0);
            x += width;
        }
        y + 2.0
    }
}

impl Series {
    fn draw(&self, places: impl Iterator<Item = [f64; 2]>) -> String {
        let (colour, mut path, mut pen) = (hex(self.colour), String::new(), 'M');
        for [x, y] in places {
            let is_drawn = x.abs() < 1e6 && y.abs() < 1e6;
            // Writing to a string cannot fail.
            let _ = match self.stroke {
                _ if !is_drawn => Ok(()),
                Stroke::Dots | Stroke::Mark => write!(path, "M{x:.1} {y:.1}h0"),
                Stroke::Crosses => write!(path, "M{x:.1} {y:.1}m-3-3l6 6m0-6l-6 6"),
                _ => write!(path, "{pen}{x:.1} {y:.1}"),
            };
            pen = if is_drawn { 'L' } else { 'M' };
        }
        let pen = |colour: &str, width: f64, more: &str| {
            format!(
                r#"<path d="{path}" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round" {more}/>"#
            )
        };
        match self.stroke {
            Stroke::Solid | Stroke::Crosses => pen(&colour, 1.7, r#"fill="none""#),
            Stroke::Dashed => pen(&colour, 1.3, r#"fill="none" stroke-dasharray="5 4""#),
            Stroke::Filled => pen(&colour, 0.8, &format!(r#"fill="{colour}""#)),
            Stroke::Dots => pen(&colour, 5.5, r#"stroke-linecap="round""#),
            Stroke::Mark => {
                pen("#000", 13.0, r#"stroke-linecap="round""#)
                    + &pen(&colour, 8.0, r#"stroke-linecap="round""#)
            }
        }
    }
}

/// One drawing of several figures, three to a row.
pub(crate) fn side_by_side(title: &str, figures: &[Figure]) -> String {
    const FONT: &str = r#"font-family="sans-serif" font-weight="600""#;
    const CELL: &str = r#"width="460" height="366" preserveAspectRatio="xMinYMin""#;
    let (width, height) = (480 * figures.len().clamp(1, 3), 400 * figures.len().div_ceil(3));
    let mut svg = format!(r#"<svg {NAMESPACE} viewBox="0 0 {width} {height}" "#);
    svg += &format!(r#"style="background:white"><title>{}</title>"#, escaped(title));
    for (k, figure) in figures.iter().enumerate() {
        let (x, y, title) = (480 * (k % 3), 400 * (k / 3), escaped(&figure.title));
        svg += &format!(r#"<text x="{}" y="{}" {FONT}>{title}</text>"#, x + 20, y + 22);
        svg += &figure.svg.replacen("<svg ", &format!(r#"<svg x="{x}" y="{}" {CELL} "#, y + 28), 1);
    }
    svg + "</svg>"
}

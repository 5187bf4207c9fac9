//! A grid of values as a picture, with its colour bar.

use super::colour::{Colour, hex};
use super::{Scale, axis, escaped, png_in_base_64, text};
use crate::evaluate::Limit;
use crate::report::significant;

pub(crate) struct Field {
    /// By x, then by y. NaN where there is nothing.
    pub values: Vec<Vec<f64>>,
    pub scale: Scale,
    pub label: String,
}

impl Field {
    /// One pixel to a value, so that no peak is lost to resampling.
    pub(super) fn draw(&self, [left, top, right, bottom]: [f64; 4]) -> String {
        let size = [self.values.len(), self.values[0].len()];
        let row =
            |y: usize| self.values.iter().flat_map(move |column| self.scale.colour(column[y]));
        let data = png_in_base_64(&(0..size[1]).rev().flat_map(row).collect::<Vec<u8>>(), size);
        let (width, height) = (right - left, bottom - top);
        format!(
            r#"<image x="{left}" y="{top}" width="{width}" height="{height}" preserveAspectRatio="none" style="image-rendering:pixelated" href="data:image/png;base64,{data}"/>"#
        )
    }

    /// The legend's entries: the limits that occur, if the field shows limits.
    pub fn keys(&self) -> Vec<(String, Colour)> {
        let occurs = |number: &usize| {
            matches!(self.scale, Scale::Limits)
                && self.values.iter().flatten().any(|&value| value == *number as f64)
        };
        (0..Limit::NAMES.len())
            .filter(occurs)
            .map(|number| (Limit::NAMES[number].to_owned(), self.scale.colour(number as f64)))
            .collect()
    }

    /// Draws the colour bar, and returns its height.
    pub(super) fn draw_bar(&self, body: &mut String, [left, right]: [f64; 2], top: f64) -> f64 {
        const STEPS: u32 = 48;
        if matches!(self.scale, Scale::Limits) {
            return 0.0;
        }
        let x_at = |share: f64| left + (right - left) * share;
        let width = (right - left) / f64::from(STEPS) + 0.4;
        for share in (0..STEPS).map(|step| f64::from(step) / f64::from(STEPS)) {
            let value = self.scale.value(share + 0.5 / f64::from(STEPS));
            let (x, colour) = (x_at(share), hex(self.scale.colour(value)));
            *body += &format!(
                r#"<rect x="{x:.1}" y="{top}" width="{width:.1}" height="10" fill="{colour}"/>"#
            );
        }
        for (share, anchor) in [(0.0, "start"), (0.5, "middle"), (1.0, "end")] {
            let label = axis::label(significant(self.scale.value(share), 3));
            *body += &text(x_at(share), top + 24.0, anchor, &label);
        }
        *body += &text(x_at(0.5), top + 40.0, "middle", &escaped(&self.label));
        44.0
    }
}

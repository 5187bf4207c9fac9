//! Programs for a lathe, or for a cylindrical grinder on the same control. X is a diameter.

use std::f64::consts::PI;

use minijinja::Value;

use crate::input::{Error, Result};
use crate::nc::{Header, Post, ProgramText, Style};

/// One block of a program.
#[derive(Debug, Clone, Default)]
pub(crate) struct LatheMove {
    /// Diameter and z; `None` for a block that does not move.
    pub to_mm: Option<[f64; 2]>,
    /// In mm/rev, or on a grinder in mm/min; `None` for a rapid.
    pub feed: Option<f64>,
    /// In rpm or m/min, where it changes.
    pub speed: Option<f64>,
    pub dwell_s: Option<f64>,
    /// Whether the program stops, for the operator to change the part.
    pub stops: bool,
    pub note: String,
}

impl LatheMove {
    pub fn rapid(to_mm: [f64; 2]) -> Self {
        Self { to_mm: Some(to_mm), ..Self::default() }
    }

    pub fn cut(to_mm: [f64; 2], feed: f64, speed: Option<f64>) -> Self {
        Self { feed: Some(feed), speed, ..Self::rapid(to_mm) }
    }
}

/// A program before it is posted.
pub(crate) struct LatheProgram {
    pub is_grinding: bool,
    /// Given only where speeds are surface speeds.
    pub largest_rpm: Option<f64>,
    /// The first speed; zero where the program leaves the spindle alone.
    pub speed: f64,
    /// What it removes from the radius.
    pub stock_mm: f64,
    pub moves: Vec<LatheMove>,
}

impl LatheProgram {
    /// The time of its feed moves and dwells.
    pub fn time_s(&self) -> f64 {
        let (mut at, mut speed, mut time_s) = (None, self.speed, 0.0);
        for step in &self.moves {
            speed = step.speed.unwrap_or(speed);
            if let (Some(from), Some(to), Some(feed)) = (at, step.to_mm, step.feed) {
                time_s += 60.0 * self.minutes([from, to], feed, speed);
            }
            time_s += step.dwell_s.unwrap_or(0.0);
            at = step.to_mm.or(at);
        }
        time_s
    }

    fn minutes(&self, [from, to]: [[f64; 2]; 2], feed: f64, speed: f64) -> f64 {
        let length_mm = ((to[0] - from[0]) / 2.0).hypot(to[1] - from[1]);
        let mean_diameter_mm = (from[0] + to[0]).abs() / 2.0;
        let feed_mm_min = match self.largest_rpm {
            _ if self.is_grinding => feed,
            Some(largest) => feed * largest.min(1e3 * speed / (PI * mean_diameter_mm)),
            None => feed * speed,
        };
        length_mm / feed_mm_min
    }

    pub fn write(&self, post: &Post, style: Style, header: &Header) -> Result<String> {
        const FEET_A_METRE: f64 = 3.280_84;
        let mut page = ProgramText::new(post, style, header, 0.0)?;
        let is_surface = self.largest_rpm.is_some();
        let scale = if is_surface && style.unit_mm() > 1.0 { FEET_A_METRE } else { 1.0 };
        // S is a whole number, and rounding down keeps every limit.
        let speed = |speed: f64| Value::from((speed * scale + 1e-6).floor() as u64);
        page.set("rpm", speed(self.speed));
        let modes = vec![
            ("surface_speed", is_surface.into()),
            ("largest_rpm", (self.largest_rpm.unwrap_or(0.0) as u64).into()),
            ("wheel", self.is_grinding.into()),
        ];
        page.emit("lathe_start", modes)?;
        let (mut in_force, decimals) = (speed(self.speed), page.decimals() + 1);
        let steps_a_unit = 10f64.powi(decimals as i32);
        let feed = |feed: f64| match (feed / style.unit_mm() * steps_a_unit + 1e-6).floor() {
            steps if steps >= 1.0 => post.number(steps / steps_a_unit, decimals),
            _ => Err(Error::new(format!("a feed of {feed} is too fine for this F word"))
                .cure("raise the feed, or the postprocessor's `linear_decimals`")),
        };
        let dwell = |seconds: f64| post.number(seconds, 2);
        for step in &self.moves {
            let position =
                |axis: usize| step.to_mm.map_or(Ok("".into()), |to| page.length(to[axis]));
            let new_speed = step.speed.map(speed).filter(|new| *new != in_force);
            let variables = vec![
                ("x", position(0)?),
                ("z", position(1)?),
                ("f", step.feed.map_or(Ok(String::new()), feed)?.into()),
                ("s", new_speed.clone().unwrap_or("".into())),
                ("dwell", step.dwell_s.map_or(Ok(String::new()), dwell)?.into()),
                ("stop", step.stops.into()),
                ("note", post.comment(&step.note).into()),
            ];
            page.emit("lathe_move", variables)?;
            in_force = new_speed.unwrap_or(in_force);
        }
        page.emit("lathe_end", Vec::new())?;
        Ok(page.text)
    }
}

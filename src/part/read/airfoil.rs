//! Airfoils in two dimensions (Selig, Lednicer, MISES, tables), and their stacking into a blade.

mod layout;

use std::path::{Path, PathBuf};

use nalgebra::Rotation2;

use super::{Content, Section};
use crate::input::{Result, Text};
use crate::numerics::{Vector2, lerp, polygon};
use crate::part::{extent, outline};

/// An airfoil in two dimensions, scaled to a chord of one.
pub(crate) struct Airfoil {
    pub format: &'static str,
    /// The outline, once round. The leading edge is at the origin, and the chord lies along x.
    pub points: Vec<Vector2>,
    /// The two corners of a flat or open edge; of any other, its end twice.
    pub trailing_edge: [Vector2; 2],
}

/// Where a job puts an airfoil.
#[derive(Debug, Clone)]
pub(crate) struct Placement {
    pub file: PathBuf,
    pub z_mm: f64,
    pub chord_mm: f64,
    /// The chord's angle from x, counter-clockwise about z.
    pub twist_deg: f64,
    /// Where the stacking point goes.
    pub offset_mm: Vector2,
    /// The stacking point, as a share of the chord; the centroid if absent.
    pub pivot: Option<f64>,
}

/// Whether the rows are pairs of numbers after a title or two, or wider but only an airfoil's.
pub(super) fn recognises(text: &Text) -> bool {
    const MOST_WIDE_ROWS: usize = 20_000;
    let is_airfoil = match layout::width(text) {
        Some(2) => true,
        Some(_) if text.content.lines().count() > MOST_WIDE_ROWS => false,
        Some(_) => matches!(layout::read(text, false), Ok(Some(_))),
        None => false,
    };
    is_airfoil && !super::geomturbo::recognises(text)
}

/// Finds the trailing edge from the shape, since a file may start anywhere on it.
fn trailing_edge(points: &[Vector2]) -> [Vector2; 2] {
    const NEAR_THE_END: f64 = 0.9;
    let mut corners = outline::corners(points);
    corners.retain(|corner| corner.x > NEAR_THE_END);
    corners.sort_by(|a, b| b.x.total_cmp(&a.x));
    let (first, last) = (points[0], points[points.len() - 1]);
    match corners[..] {
        [a, b, ..] if a.x - b.x < (a.y - b.y).abs() => [a, b],
        // A round edge has its end where the file's two sides meet, if the file starts there.
        [] if first.x.min(last.x) > 0.999 => [first, last],
        _ => [points.iter().copied().max_by(|a, b| a.x.total_cmp(&b.x)).unwrap_or(first); 2],
    }
}

impl Airfoil {
    /// Reads an airfoil; `None` for a file of another kind.
    pub fn of_file(path: &Path) -> Option<Result<Self>> {
        Text::read(path).ok().filter(recognises).map(|text| Self::read(&text))
    }

    fn read(text: &Text) -> Result<Self> {
        let parsed = layout::read(text, true)?.ok_or_else(|| {
            let cure = "give one airfoil in two dimensions, or remove the [[blade.section]] tables";
            text.error("this is no airfoil: its rows are not `x y`, `x y 0` or `x yu yl`", cure)
        })?;
        let mut points = parsed.points;
        let reach = |points: &[Vector2]| extent(points.iter().map(|point| point.x))[1];
        // Counts, or a title of digits, are whole numbers that lie off the airfoil.
        while points.len() > 3
            && points[0].iter().all(|part| part.fract() == 0.0)
            && points[0].y >= 2.0
            && (points[0].sum() == points.len() as f64 - 1.0
                || points[0].x > 1.5 * reach(&points[1..]))
        {
            points.remove(0);
        }
        let nose = points.iter().copied().min_by(|a, b| a.x.total_cmp(&b.x)).unwrap_or_default();
        let chord = reach(&points) - nose.x;
        // Counts may be swapped, so a second side is found by its jump back to where the first began.
        let along = |k: usize| (points[k].x - nose.x) / chord;
        let way = if along(0) < 0.5 { 1.0 } else { -1.0 };
        let is_side_by_side = (along(0) - along(points.len() - 1)).abs() > 0.8;
        let second = (1..points.len()).find(|&k| way * (along(k - 1) - along(k)) > 0.7);
        let format = match (parsed.format, second.filter(|_| is_side_by_side)) {
            (Some(format), _) => format,
            (None, Some(second)) => {
                let (first_side, second_side) = points.split_at_mut(second);
                let backwards = if way > 0.0 { first_side } else { second_side };
                backwards.reverse();
                "Lednicer airfoil"
            }
            (None, None) if parsed.has_grid_limits => "MISES airfoil",
            (None, None) => "Selig airfoil",
        };
        let points: Vec<Vector2> = points.iter().map(|point| (point - nose) / chord).collect();
        if !polygon::area(&points).is_normal() || polygon::chord(&points) > 1e3 {
            return Err(text.error("the airfoil encloses no area", "give both its sides"));
        }
        if (points[0].x - points[points.len() - 1].x).abs() > 0.9 {
            let cure = "give both its sides; if one is flat, repeat the first point at the end";
            return Err(text.error("the points run along one side of the airfoil only", cure));
        }
        Ok(Self { format, trailing_edge: trailing_edge(&points), points })
    }

    fn placed(&self, at: &Placement) -> Section {
        let tail = (self.trailing_edge[0] + self.trailing_edge[1]) / 2.0;
        let pivot = at.pivot.map_or_else(|| polygon::centroid(&self.points), |share| tail * share);
        let turn = Rotation2::new(at.twist_deg.to_radians());
        let place = |point: &Vector2| at.offset_mm + turn * (point - pivot) * at.chord_mm;
        let points = self.points.iter().map(|point| place(point).push(at.z_mm)).collect();
        Section { first_line: 0, file: Some(at.file.display().to_string()), points }
    }
}

/// Stacks airfoils along z. Between two sections of one airfoil, chord, twist and offset change
/// evenly, since straight lines from one to the other would thin a twisted blade in the middle.
pub(super) fn stack(placements: &[Placement]) -> Result<Content> {
    const STEP_DEG: f64 = 4.0;
    let mut placements = placements.to_vec();
    placements.sort_by(|a, b| a.z_mm.total_cmp(&b.z_mm));
    let (mut sections, mut format) = (Vec::new(), "");
    for (k, from) in placements.iter().enumerate() {
        let airfoil = Airfoil::read(&Text::read(&from.file)?)?;
        let to = placements.get(k + 1).filter(|to| to.file == from.file).unwrap_or(from);
        let steps = ((to.twist_deg - from.twist_deg).abs() / STEP_DEG).ceil().max(1.0);
        sections.extend((0..steps as usize).map(|step| step as f64 / steps).map(|share| {
            airfoil.placed(&Placement {
                z_mm: lerp(from.z_mm, to.z_mm, share),
                chord_mm: lerp(from.chord_mm, to.chord_mm, share),
                twist_deg: lerp(from.twist_deg, to.twist_deg, share),
                offset_mm: from.offset_mm.lerp(&to.offset_mm, share),
                ..from.clone()
            })
        }));
        format = airfoil.format;
    }
    Ok(Content::new(format, sections))
}

//! The design surface: the [`Part`] that is to be made, and the readers of its files. A [`Loft`]
//! implements it. Stock, material and supports belong to `structure::Workpiece`.
//!
//! The *part's frame* has z along the span from root to tip, and is in millimetres. A *section* is
//! the airfoil's outline in a plane of one z. The *station* of a point is its place round the
//! section, in turns, counter-clockwise from the thinner edge.

mod elasticity;
mod loft;
mod outline;
pub(crate) mod read;
#[cfg(test)]
pub(crate) mod shapes;
pub(crate) mod solid;

pub(crate) use self::elasticity::Elasticity;
pub(crate) use self::loft::Loft;
use self::outline::SAMPLES;
use crate::numerics::{Vector2, Vector3, extent, polygon};

#[derive(Debug, Clone, Copy)]
pub(crate) struct SurfacePoint {
    pub point: Vector3,
    /// The outward unit normal in space, with its spanwise component.
    pub normal: Vector3,
}

/// Which of an airfoil's edges meets the flow.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LeadingEdge {
    #[default]
    Thicker,
    Thinner,
}

/// The airfoil's design surface, by station and z. A [`Loft`] makes one from sections.
pub(crate) trait Part: std::fmt::Debug + Send + Sync {
    /// Root and tip of the usable span, where whole planar sections exist.
    fn span_mm(&self) -> [f64; 2];

    /// Least and greatest z of any point; beyond the span if the end sections are not planar.
    fn extent_mm(&self) -> [f64; 2];

    fn surface(&self, station: f64, z: f64) -> SurfacePoint;

    /// The section at `z`, at `count` evenly spaced stations. `count` must be a power of two.
    fn contour(&self, z: f64, count: usize) -> Vec<SurfacePoint>;

    /// The two edges of the section at `z`, the thinner first.
    fn edges(&self, z: f64) -> [Vector2; 2];

    /// Pretwist, in radians a millimetre counter-clockwise.
    fn twist_rate(&self, z: f64) -> f64;

    fn length_mm(&self) -> f64 {
        self.span_mm()[1] - self.span_mm()[0]
    }

    /// The section at `z`, grown in its plane by `offset_mm`.
    fn section(&self, z: f64, offset_mm: f64) -> Vec<Vector2> {
        offset_in_plane(self.contour(z, SAMPLES), offset_mm)
    }

    /// [`Part::section`] with half the points, for where many sections are needed.
    fn coarse_section(&self, z: f64, offset_mm: f64) -> Vec<Vector2> {
        offset_in_plane(self.contour(z, SAMPLES / 2), offset_mm)
    }
}

fn offset_in_plane(contour: Vec<SurfacePoint>, offset_mm: f64) -> Vec<Vector2> {
    let mut points: Vec<Vector2> = Vec::with_capacity(contour.len());
    for SurfacePoint { point, normal } in contour {
        let outward = normal.xy().normalize();
        let moved = point.xy() + offset_mm * outward;
        // Rails meet at a sharp corner, and an offset runs backwards in a tight hollow.
        if points.last().is_none_or(|last| outward.perp(&(moved - last)) > 1e-7) {
            points.push(moved);
        }
    }
    polygon::without_loops(points)
}

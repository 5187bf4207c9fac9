//! How far a body of the tool comes into a whole part's surroundings.

use crate::numerics::{Bounds, Vector3};
use crate::stock::Surroundings;
use crate::tool::{ToolBody, ToolPose};

/// Depths are found to this.
const PRECISION_MM: f64 = 0.001;

/// How far the body comes within `gap_mm` of the surroundings, or zero. No gap is asked of the airfoil.
pub(super) fn depth_mm(
    surroundings: &Surroundings,
    body: &ToolBody,
    pose: &ToolPose,
    gap_mm: f64,
) -> f64 {
    let distance = |local: Vector3| body.distance(local, body.distance_from_side(local).0);
    let floor = |bounds: &Bounds| {
        let round_mm = distance(pose.point_to_tool(bounds.centre())) - bounds.size().norm() / 2.0;
        // The tool's axis lies across the span.
        let along_mm =
            (bounds.low.z - pose.tip.z).max(pose.tip.z - bounds.high.z) - body.radius_mm();
        round_mm.max(along_mm) - surroundings.largest_standoff_mm - gap_mm
    };
    let clearance = |triangle: usize, least_mm: f64| {
        let standoff_mm = surroundings.standoffs_mm[triangle]
            + if surroundings.is_airfoil[triangle] { 0.0 } else { gap_mm };
        let corners = surroundings.tree.mesh.corners(triangle).map(|it| pose.point_to_tool(it));
        least_on(corners, least_mm + standoff_mm, &distance) - standoff_mm
    };
    surroundings.tree.least(-PRECISION_MM, floor, clearance).map_or(0.0, |(_, least_mm)| -least_mm)
}

/// The least of a convex distance over a triangle, if that is below `ceiling`; or else infinity. The
/// tangent plane at the middle bounds it, and the triangle is halved where that does not decide.
fn least_on(corners: [Vector3; 3], ceiling: f64, distance: &impl Fn(Vector3) -> f64) -> f64 {
    const STEP_MM: f64 = 1e-6;
    let (mut pending, mut least) = (vec![corners], f64::INFINITY);
    while let Some(mut corners) = pending.pop() {
        let middle = corners.iter().sum::<Vector3>() / 3.0;
        let here = distance(middle);
        least = if here < ceiling { least.min(here) } else { least };
        let slope =
            Vector3::from_fn(|k, _| (distance(middle + Vector3::ith(k, STEP_MM)) - here) / STEP_MM);
        let lowest =
            corners.iter().map(|it| here + slope.dot(&(it - middle))).fold(f64::MAX, f64::min);
        // Deep inside, a hundredth of the depth is near enough.
        if lowest < least.min(ceiling) - PRECISION_MM.max(0.01 * (ceiling - least)) {
            let length = |k: usize| (corners[k] - corners[(k + 1) % 3]).norm_squared();
            let longest = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
            corners.rotate_left(longest);
            let [a, b, c] = corners;
            pending.extend([[a, (a + b) / 2.0, c], [(a + b) / 2.0, b, c]]);
        }
    }
    least
}

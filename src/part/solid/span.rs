//! The span of a single blade: the direction across which its sections look like airfoils.

use std::collections::BTreeSet;
use std::f64::consts::LN_10;

use rayon::prelude::*;

use super::skin::{Meeting, Skin};
use super::wheel::principal_axes;
use crate::mesh::{Mesh, MeshTree};
use crate::numerics::{
    Bounds, Matrix3, Transform, Vector2, Vector3, extent, least_by, lerp, polygon,
};

const LEVELS: usize = 64;
const FILES_AXES: [Vector3; 3] =
    [Vector3::new(0.0, 0.0, 1.0), Vector3::new(1.0, 0.0, 0.0), Vector3::new(0.0, 1.0, 0.0)];
/// The span lies within this angle of the airfoil's own direction.
const NEAR_DEG: f64 = 35.0;
/// The most that an airfoil is taken to lean from an axis to which no face is square.
const LEAN_DEG: f64 = 20.0;
/// One direction is clearly nearer to the airfoil's own than another, if by this much.
const CLEARLY_DEG: f64 = 5.0;

/// The stretch of a part, along one direction, in which every section is an airfoil.
pub(super) struct Span {
    direction: Vector3,
    is_root_last: bool,
    /// The first and the last such section, along that direction.
    pub range_mm: [f64; 2],
    /// The triangles that the sections cross.
    pub flanks: Vec<usize>,
    pub chord_mm: f64,
    /// Of the surface between the first section and the last.
    pub area_mm2: f64,
}

/// One section: its outer loop, and the triangles that it crosses. A segment of several vanes has a
/// loop for each, and the outline is then the largest.
struct Section {
    level_mm: f64,
    outline: Vec<Vector2>,
    triangles: Vec<usize>,
    perimeter_mm: f64,
    /// The area of the surface for each millimetre of the span.
    area_mm2_a_mm: f64,
}

/// From the root to the tip.
pub(super) fn direction(tree: &MeshTree, skin: &Skin) -> Option<Vector3> {
    let mesh = &tree.mesh;
    let own_axes = [principal_axes(tree, skin).1, normals_axes(skin)];
    let tried: Vec<Vector3> = own_axes
        .iter()
        .flat_map(|it| it.column_iter().map(Vector3::from))
        .chain(FILES_AXES)
        .collect();
    let found: Vec<Span> =
        tried.into_par_iter().filter_map(|it| Span::along(mesh, it, None)).collect();
    // Cuts along the chord of a bare airfoil are slender too, and cover as much of it.
    let first = least_by(&found, |span| -span.area_mm2)?;
    let (grain, least_mm2) = (first.grain(mesh, skin), 0.6 * first.area_mm2);
    let follows_grain = |it: &Span| are_near(it.direction, grain) && it.area_mm2 > least_mm2;
    let spans = found.into_iter().chain(Span::along(mesh, grain, None));
    let (with_grain, against): (Vec<Span>, Vec<Span>) = spans.partition(follows_grain);
    let anchor = (!with_grain.is_empty()).then_some(grain);
    let widest = least_by(if anchor.is_some() { with_grain } else { against }, |it| -it.area_mm2)?;
    let widest = Some(widest.widened(mesh, anchor))
        .filter(|it| it.area_mm2 > 0.08 * skin.areas.iter().sum::<f64>())?;
    let own = anchor.unwrap_or(widest.direction);
    let span = meant(mesh, skin, own, 0.8 * widest.area_mm2).unwrap_or(widest);
    Some(if span.is_root_last { -span.direction } else { span.direction })
}

/// The direction that the designer most likely meant, near the airfoil's `own`, if its sections
/// cover enough: an axis of the file, or the normal of a flat face, or else its own.
fn meant(mesh: &Mesh, skin: &Skin, own: Vector3, least_mm2: f64) -> Option<Span> {
    let flats: Vec<Vector3> =
        flats(skin).into_iter().filter(|it| are_near(*it, own)).take(3).collect();
    let off_deg = |it: &Vector3| it.dot(&own).abs().min(1.0).acos().to_degrees();
    // An axis is believed if a face is square to it. Otherwise the part may have been turned.
    let favoured = |axis: Vector3| {
        let is_outdone = flats.iter().any(|it| off_deg(it) + CLEARLY_DEG < off_deg(&axis));
        match flats.iter().any(|it| it.cross(&axis).norm() < 1e-6) {
            true => Some((axis, 1.3)),
            false => (!is_outdone && off_deg(&axis) < LEAN_DEG).then_some((axis, 1.04)),
        }
    };
    let along = |it: Vector3| Span::along(mesh, it, None).filter(|it| it.area_mm2 > least_mm2);
    let tried =
        FILES_AXES.into_iter().filter_map(favoured).chain(flats.iter().map(|&it| (it, 1.0)));
    let spans = tried.filter_map(|(it, favour)| Some((along(it)?, favour)));
    least_by(spans, |(span, favour)| -span.area_mm2 * favour).map(|it| it.0).or_else(|| along(own))
}

fn are_near(one: Vector3, other: Vector3) -> bool {
    one.dot(&other).abs() > NEAR_DEG.to_radians().cos()
}

impl Span {
    /// The axis about which the flanks' normals turn most. Camber, twist and both edges all turn
    /// them about the true span.
    fn grain(&self, mesh: &Mesh, skin: &Skin) -> Vector3 {
        let mut spread = Matrix3::zeros();
        for &triangle in &self.flanks {
            for (other, _) in skin.around(triangle).filter(|it| it.1 == Meeting::Smooth) {
                let turn = skin.normals[triangle].cross(&skin.normals[other]);
                let axis = turn.try_normalize(1e-9).unwrap_or_default();
                let [low, high] = extent(mesh.corners(triangle).map(|it| it.dot(&axis)));
                spread += turn * axis.transpose() * (high - low);
            }
        }
        let principal = spread.symmetric_eigen();
        principal.eigenvectors.column(principal.eigenvalues.imax()).into()
    }

    /// Tilts the direction, by ever smaller steps, for as long as its sections cover more and it
    /// stays near the `anchor`.
    fn widened(mut self, mesh: &Mesh, anchor: Option<Vector3>) -> Self {
        for tilt in [0.3, 0.3, 0.15, 0.15, 0.07, 0.03] {
            let Some(frame) = Transform::frame(Vector3::zeros(), self.direction, Vector3::x())
            else {
                break;
            };
            let leanings = [[tilt, 0.0], [-tilt, 0.0], [0.0, tilt], [0.0, -tilt]];
            let tilted = |[x, y]: [f64; 2]| {
                Self::along(mesh, (frame.linear * Vector3::new(x, y, 1.0)).normalize(), None)
            };
            let better = leanings
                .into_par_iter()
                .filter_map(tilted)
                .filter(|it| anchor.is_none_or(|anchor| are_near(it.direction, anchor)))
                .filter(|it| it.area_mm2 > 1.005 * self.area_mm2);
            self = least_by(better.collect::<Vec<_>>(), |it| -it.area_mm2).unwrap_or(self);
        }
        self
    }

    /// The longest run of airfoil sections across a direction. Within a stated range, any closed
    /// section counts.
    pub fn along(mesh: &Mesh, direction: Vector3, stated_mm: Option<[f64; 2]>) -> Option<Self> {
        let to_local =
            Transform::frame(Vector3::zeros(), direction, Vector3::x())?.linear.transpose();
        let points: Vec<Vector3> = mesh.vertices.iter().map(|vertex| to_local * vertex).collect();
        let whole_mm = extent(points.iter().map(|point| point.z));
        let [low, high] = stated_mm.unwrap_or(whole_mm);
        let step_mm = (high - low) / LEVELS as f64;
        let mut crossed = vec![Vec::new(); LEVELS];
        for (triangle, corners) in mesh.triangles.iter().enumerate() {
            let [from, to] = extent(corners.map(|it| (points[it].z - low) / step_mm - 0.5));
            crossed
                .iter_mut()
                .take(to.ceil() as usize + 1)
                .skip(from as usize)
                .for_each(|it| it.push(triangle));
        }
        let section = |(k, triangles): (usize, Vec<usize>)| {
            let level_mm = lerp(low, high, (k as f64 + 0.5) / LEVELS as f64);
            Section::cut(mesh, &points, triangles, level_mm)
                .filter(|it| stated_mm.is_some() || is_airfoil(&it.outline))
        };
        let sections: Vec<Option<Section>> = crossed.into_iter().enumerate().map(section).collect();
        let area = |section: &Section| polygon::area(&section.outline).abs();
        let follows = |a: &Option<Section>, b: &Option<Section>| {
            a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| (area(a) / area(b)).ln().abs() < 0.4)
        };
        let wetted =
            |run: &[&Section]| run.iter().map(|it| it.area_mm2_a_mm).sum::<f64>() * step_mm;
        let runs = sections.chunk_by(follows).map(|run| run.iter().flatten().collect::<Vec<_>>());
        let run = least_by(runs.filter(|run| run.len() >= 6), |run| -wetted(run))?;
        let inner = &run[run.len() / 6..run.len() - run.len() / 6];
        let chord_mm = polygon::chord(&run[run.len() / 2].outline);
        // Slender chips can be cut from any body. But an airfoil's surface runs along its span, and
        // its sections do not dwindle tenfold within a chord.
        let dwindling = (area(inner[0]) / area(inner[inner.len() - 1])).ln().abs() * chord_mm
            / (step_mm * inner.len() as f64);
        let upright_mm2 = step_mm * run.iter().map(|it| it.perimeter_mm).sum::<f64>();
        if stated_mm.is_none() && (wetted(&run) > 1.25 * upright_mm2 || dwindling > LN_10) {
            return None;
        }
        let (first, last) = (run[0], run[run.len() - 1]);
        // The root is the larger body beyond an end of the airfoil, or else the thicker end.
        let beyond = |is_beyond: &dyn Fn(f64) -> bool| {
            mesh.area_of(mesh.all().filter(|&it| is_beyond(direction.dot(&mesh.centroid(it)))))
        };
        let (below, above) = (beyond(&|z| z < first.level_mm), beyond(&|z| z > last.level_mm));
        let has_body = (below - above).abs() > 0.15 * wetted(&run);
        let is_root_last = if has_body { above > below } else { area(last) > 1.1 * area(first) };
        let flanks: BTreeSet<usize> = inner.iter().flat_map(|it| &it.triangles).copied().collect();
        Some(Self {
            direction,
            is_root_last,
            range_mm: [first.level_mm, last.level_mm],
            flanks: flanks.into_iter().collect(),
            chord_mm,
            area_mm2: wetted(&run),
        })
    }
}

impl Section {
    /// `None` unless the outer loops are much alike. Inner ones are cooling holes.
    fn cut(mesh: &Mesh, points: &[Vector3], triangles: Vec<usize>, level_mm: f64) -> Option<Self> {
        let section = |crossings: Vec<crate::mesh::Crossing>| {
            let at = |[a, b]: [Vector3; 2]| a.lerp(&b, (level_mm - a.z) / (b.z - a.z)).xy();
            let outline: Vec<Vector2> =
                crossings.iter().map(|it| at(it.edge.map(|vertex| points[vertex]))).collect();
            let triangles: Vec<usize> = crossings.iter().map(|it| it.beside[0]).collect();
            let slant = |triangle: usize| {
                let [a, b, c] = mesh.triangles[triangle].map(|vertex| points[vertex]);
                1.0 / (b - a).cross(&(c - a)).normalize().xy().norm().max(0.5)
            };
            let strips = polygon::sides(&outline)
                .zip(&triangles)
                .map(|((a, b), &it)| (b - a).norm() * slant(it));
            let (perimeter_mm, area_mm2_a_mm) = (polygon::perimeter(&outline), strips.sum());
            Self { level_mm, outline, triangles, perimeter_mm, area_mm2_a_mm }
        };
        let mut loops: Vec<Self> =
            mesh.slice(triangles, |it| points[it].z > level_mm).into_iter().map(section).collect();
        let area = |it: &Self| polygon::area(&it.outline).abs();
        loops.sort_by(|a, b| area(b).total_cmp(&area(a)));
        let mut outer: Vec<Self> = Vec::new();
        for next in loops {
            if !outer.iter().any(|it| polygon::contains(&it.outline, next.outline[0])) {
                outer.first().is_none_or(|it| area(&next) > 0.7 * area(it)).then_some(())?;
                outer.push(next);
            }
        }
        outer.into_iter().reduce(|mut all, next| {
            all.triangles.extend(next.triangles);
            all.perimeter_mm += next.perimeter_mm;
            all.area_mm2_a_mm += next.area_mm2_a_mm;
            all
        })
    }
}

/// An airfoil is slender and curved, tapers to its edges, and has no inner corner.
pub(crate) fn is_airfoil(outline: &[Vector2]) -> bool {
    let (chord, area) = (polygon::chord(outline), polygon::area(outline));
    let Some(axis) = polygon::long_axis(&counter_clockwise(outline)).filter(|_| outline.len() > 8)
    else {
        return false;
    };
    let size =
        Bounds::of(outline.iter().map(|it| Vector3::new(axis.dot(it), axis.perp(it), 0.0))).size();
    let corners: Vec<Vector2> = polygon::douglas_peucker(outline, 1e-3 * chord, f64::MAX)
        .into_iter()
        .map(|k| outline[k])
        .collect();
    let sides: Vec<Vector2> = polygon::sides(&corners).map(|(from, to)| to - from).collect();
    let inward_turns =
        || polygon::sides(&sides).filter(|(a, b)| a.perp(b) * area < 0.0).map(|(a, b)| a.angle(&b));
    // A hollow side turns by less than the two fillets of a cut through airfoil and platform.
    let hollow_turn = inward_turns().sum::<f64>();
    let is_notched = inward_turns().any(|turn| turn > 0.7) || hollow_turn > 2.4;
    // The crescent of an impulse blade is stouter than any other airfoil.
    let least_slenderness = if hollow_turn > 0.3 { 3.0 } else { 4.2 };
    chord > least_slenderness * polygon::mean_thickness(outline).abs()
        && area.abs() < 0.88 * size.x * size.y
        && corners.len() > 8
        && !is_notched
}

fn counter_clockwise(outline: &[Vector2]) -> Vec<Vector2> {
    if polygon::area(outline) < 0.0 {
        outline.iter().rev().copied().collect()
    } else {
        outline.to_vec()
    }
}

/// The principal axes of the normals. A flank's face every way but along the span.
fn normals_axes(skin: &Skin) -> Matrix3 {
    let spread = skin
        .normals
        .iter()
        .zip(&skin.areas)
        .map(|(normal, area)| normal * normal.transpose() * *area);
    spread.sum::<Matrix3>().symmetric_eigen().eigenvectors
}

/// The normals of the flat faces, from that with the most area. Roots and tips are mostly square
/// to the span.
fn flats(skin: &Skin) -> Vec<Vector3> {
    let is_level = |a: usize, b: usize| {
        skin.meeting(a, b) == Some(Meeting::Smooth)
            && skin.normals[a].dot(&skin.normals[b]) > 1.0 - 1e-9
    };
    let mut groups: Vec<(f64, Vector3)> = skin
        .neighbours
        .groups(is_level)
        .iter()
        .map(|it| (skin.area_of(it), skin.normals[it[0]]))
        .collect();
    groups.sort_by(|a, b| b.0.total_cmp(&a.0));
    groups.truncate(40);
    let parallel = |normal: &Vector3| {
        groups.iter().filter(|it| it.1.dot(normal).abs() > 1.0 - 1e-8).map(|it| it.0).sum::<f64>()
    };
    let least_mm2 = 0.005 * skin.areas.iter().sum::<f64>();
    let mut flats: Vec<_> =
        groups.iter().map(|it| (parallel(&it.1), it.1)).filter(|it| it.0 > least_mm2).collect();
    flats.sort_by(|a, b| b.0.total_cmp(&a.0));
    flats.into_iter().map(|flat| flat.1).collect()
}

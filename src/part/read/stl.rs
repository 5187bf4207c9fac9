//! STL meshes, ASCII or binary. A bare airfoil is cut into sections along its span.

use std::path::Path;

use super::whole::Surface;
use super::{Axis, Content, ReadOptions, Section, parse_point, scale};
use crate::input::{Result, Text};
use crate::mesh::{Mesh, SmoothMesh};
use crate::numerics::{Bounds, Vector2, Vector3, extent, polygon, spaced};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;
const MOST_FACETS: usize = 5_000_000;
const SLICES: usize = 32;
const FORMAT: &str = "STL mesh";

/// A file's triangles, in its own units, and what to say of it.
pub(super) struct Facets {
    pub corners: Vec<[Vector3; 3]>,
    pub notes: Vec<String>,
}

fn stated_facets(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(bytes.get(80..HEADER_BYTES)?.try_into().ok()?) as usize)
}

/// Tells a binary mesh by its length, since its header may begin with `solid`. Text in the place of
/// the count makes one far beyond any file's length.
pub(super) fn is_binary(bytes: &[u8], path: &Path) -> bool {
    let Some(count) = stated_facets(bytes) else { return false };
    let body = bytes.len() - HEADER_BYTES;
    let is_whole = match count {
        0 => body.is_multiple_of(FACET_BYTES),
        _ => count <= body / FACET_BYTES,
    };
    let is_named = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("stl"));
    let is_text = || Text::decode(String::new(), bytes).is_ok();
    (is_whole || is_named) && (body == count.saturating_mul(FACET_BYTES) || !is_text())
}

pub(super) fn is_ascii(text: &Text) -> bool {
    let mut words = text.content.split_whitespace().take(200);
    words.next().is_some_and(|word| word.eq_ignore_ascii_case("solid"))
        && words.any(|word| word.eq_ignore_ascii_case("facet"))
}

/// `text` is empty, and only names the file.
pub(super) fn binary_facets(bytes: &[u8], text: &Text) -> Result<Facets> {
    let facet = |record: &[u8]| {
        let float =
            |k: usize| f64::from(f32::from_le_bytes(std::array::from_fn(|i| record[4 * k + i])));
        [3, 6, 9].map(|k| Vector3::new(float(k), float(k + 1), float(k + 2)))
    };
    let records = bytes[HEADER_BYTES..].chunks_exact(FACET_BYTES);
    // A writer that streams its facets may leave their count at zero.
    let count = stated_facets(bytes).filter(|&count| count > 0).unwrap_or(records.len());
    if count > records.len() {
        let cause = format!("the mesh is cut short: it has {} of {count} facets", records.len());
        return Err(text.error(cause, "export or copy it again"));
    }
    let is_padding = |record: &[u8]| record.iter().all(|byte| b"\0\x1a\r\n ".contains(byte));
    let facets = records.clone().take(count.min(MOST_FACETS + 1)).map(facet).collect();
    let mut facets = Facets::checked(facets, text)?;
    if !records.skip(count).all(is_padding) {
        let note = format!("goes on after the {count} facets that it states; the rest is left out");
        facets.notes.push(format!("{} {note}", text.name));
    }
    Ok(facets)
}

pub(super) fn ascii_facets(text: &Text) -> Result<Facets> {
    let mut corners = Vec::new();
    for (line, content) in text.lines() {
        let mut words = content.split_whitespace();
        if words.next().is_some_and(|word| word.eq_ignore_ascii_case("vertex")) {
            let refuse =
                || text.error_at(line, "this vertex is not three numbers", "export the mesh again");
            corners.push(parse_point(&words.collect::<Vec<_>>()).ok_or_else(refuse)?);
        }
    }
    Facets::checked(corners.as_chunks().0.to_vec(), text)
}

impl Facets {
    fn checked(corners: Vec<[Vector3; 3]>, text: &Text) -> Result<Self> {
        let is_finite =
            corners.iter().flatten().flatten().all(|coordinate| coordinate.abs() < 1e12);
        if !(4..=MOST_FACETS).contains(&corners.len()) || !is_finite {
            let cause =
                format!("the mesh is damaged, or does not have from 4 to {MOST_FACETS} facets");
            return Err(text.error(cause, "export it again"));
        }
        Ok(Self { corners, notes: Vec::new() })
    }

    fn bounds(&self) -> Bounds {
        Bounds::of(self.corners.iter().flatten().copied())
    }

    /// The whole mesh, in which a blade has yet to be found.
    pub fn surface(&self, text: &Text, stated: &ReadOptions) -> Result<Surface> {
        let mut warnings = self.notes.clone();
        let units =
            scale::units(stated.units, None, self.bounds().size().max(), text, &mut warnings)?;
        let mut mesh = Mesh::welded(&self.corners);
        mesh.vertices.iter_mut().for_each(|vertex| *vertex *= units.in_mm());
        mesh.orient();
        Ok(Surface { format: FORMAT, units: units.to_string(), mesh, exact: None, warnings })
    }

    /// The sections of a mesh that is an airfoil from end to end, or over the stated span.
    pub fn airfoil(&self, text: &Text, stated: &ReadOptions) -> Result<Content> {
        let (Bounds { low, high }, mut notes) = (self.bounds(), Vec::new());
        let size = high - low;
        let axis = stated.span_axis.unwrap_or(Axis::ALL[size.imax()]);
        let long_sides = size.iter().filter(|&&side| side > 0.6 * size.max()).count();
        if stated.span_axis.is_none() && long_sides > 1 {
            let guess =
                format!("{} is longest along {axis}, which is taken as its span", text.name);
            notes.push(format!("{guess}; `blade.span_axis` says otherwise"));
        }
        let units = scale::units(stated.units, None, size[axis as usize], text, &mut notes)?;
        notes.extend_from_slice(&self.notes);
        let [bottom, top] = [low, high].map(|corner| corner[axis as usize] * units.in_mm());
        // The file holds single-precision numbers.
        let slack_mm = 1e-6 * bottom.abs().max(top.abs());
        let [root, tip] = stated.span_z_mm.unwrap_or([bottom, top]);
        if root < bottom - 0.06 || tip > top + 0.06 || tip <= root {
            let cure = format!("give `blade.span_z_mm` within {bottom:.2} to {top:.2}");
            return Err(
                text.error(format!("z = {root} to {tip} is not a stretch of the mesh"), &cure)
            );
        }

        let in_frame =
            |corners: &[Vector3; 3]| corners.map(|it| axis.to_part_frame(it) * units.in_mm());
        let mesh = Mesh::welded(&self.corners.iter().map(in_frame).collect::<Vec<_>>());
        let (smooth, levels) = (
            SmoothMesh::new(&mesh),
            levels(&mesh, [root.max(bottom), tip.min(top)], SLICES, slack_mm),
        );
        let cut = |(k, &z): (usize, &f64)| {
            // The last section is cut from below.
            let level = if k + 1 == levels.len() { z - slack_mm } else { z + slack_mm };
            let loops = mesh.slice(mesh.all(), |vertex| mesh.vertices[vertex].z > level);
            loops.iter().map(|crossings| smooth.outline(crossings, z)).collect()
        };
        let slices: Vec<Vec<Vec<Vector2>>> = levels.iter().enumerate().map(cut).collect();
        let fault = first_fault(&slices).map(|k| (levels[k], slices[k].len()));
        if let Some((z, outlines)) =
            fault.or_else(|| Some((first_step(&mesh, &levels, &slices)?, 1)))
        {
            let cause = match outlines {
                0 => "the mesh is not closed",
                1 => "the section changes abruptly, as at a root or a shroud,",
                _ => "the mesh has several outlines, as a hollow blade or a root with teeth does,",
            };
            let cure = "leave out `blade.span_z_mm`, so that the airfoil is found";
            return Err(text.error(format!("{cause} near z = {z:.1} mm"), cure));
        }
        let section = |(outlines, &z): (&Vec<Vec<Vector2>>, &f64)| {
            Section::new(0, outlines[0].iter().map(|point| point.push(z)).collect())
        };
        let content = Content::new(FORMAT, slices.iter().zip(&levels).map(section).collect());
        Ok(Content { converted_from: Some((units, axis)), notes, ..content })
    }
}

/// Where to cut along z. A mesh of planar rings is exact on those, so the cuts move to them.
fn levels(mesh: &Mesh, [root, tip]: [f64; 2], count: usize, slack_mm: f64) -> Vec<f64> {
    let within = |z: &f64| (root - slack_mm..=tip + slack_mm).contains(z);
    let mut heights: Vec<f64> = mesh.vertices.iter().map(|c| c.z).filter(within).collect();
    heights.sort_by(f64::total_cmp);
    let clusters = heights.chunk_by(|a, b| b - a <= slack_mm / 8.0);
    let rings: Vec<&[f64]> = clusters.filter(|ring| ring.len() >= 12).collect();
    let on_rings: usize = rings.iter().map(|ring| ring.len()).sum();
    let is_ringed = 10 * on_rings >= 9 * heights.len();
    let nearest = |z: f64| {
        rings.iter().map(|ring| ring[0]).min_by(|a, b| (a - z).abs().total_cmp(&(b - z).abs()))
    };
    let margin_mm = (tip - root) / count as f64 / 3.0;
    let inner = spaced(root, tip, count).map(|z| nearest(z).filter(|_| is_ringed).unwrap_or(z));
    let inner = inner.filter(|z| (root + margin_mm..tip - margin_mm).contains(z));
    let mut levels: Vec<f64> = [root].into_iter().chain(inner).chain([tip]).collect();
    levels.dedup();
    levels
}

/// Whether one slice could follow another on an airfoil.
fn follows(before: &[Vec<Vector2>], slice: &[Vec<Vector2>]) -> bool {
    let ([a], [b]) = (before, slice) else { return false };
    (polygon::area(a) / polygon::area(b)).abs().ln().abs() < 0.5
}

fn first_fault(slices: &[Vec<Vec<Vector2>>]) -> Option<usize> {
    let is_abrupt = |&k: &usize| slices.len() > SLICES / 4 && !follows(&slices[k - 1], &slices[k]);
    let not_one_loop = slices.iter().position(|outlines| outlines.len() != 1);
    not_one_loop.or_else(|| (1..slices.len()).find(is_abrupt))
}

/// The z of a flat step within the span. A coarse mesh has too few slices to show one.
fn first_step(mesh: &Mesh, levels: &[f64], slices: &[Vec<Vec<Vector2>>]) -> Option<f64> {
    const MARGIN_MM: f64 = 0.1;
    let inner = levels[0] + MARGIN_MM..levels[levels.len() - 1] - MARGIN_MM;
    let is_step =
        |&it: &usize| mesh.normal(it).z.abs() > 0.99 && inner.contains(&mesh.centroid(it).z);
    let steps: Vec<usize> = mesh.all().filter(is_step).collect();
    let [least_mm2, _] = extent(slices.iter().flatten().map(|it| polygon::area(it).abs()));
    (mesh.area_of(steps.iter().copied()) > 0.5 * least_mm2).then(|| mesh.centroid(steps[0]).z)
}

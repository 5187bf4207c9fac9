//! Why a file's sections make no blade, in the user's terms.

use super::{Axis, Content, MOST_SECTIONS, ReadOptions, Section};
use crate::input::{Error, Result, Text};
use crate::numerics::Vector3;
use crate::part::loft::LoftFault;

const MOST_POINTS: usize = 5_000_000;

/// Refuses what no format may hold, whatever its units.
pub(super) fn check(content: &Content, text: &Text, stated: &ReadOptions) -> Result<()> {
    let sections = &content.sections;
    let points: usize = sections.iter().map(|section| section.points.len()).sum();
    if sections.len() < 2 {
        Err(explain(LoftFault::TooFewSections, sections, text, Axis::Z))
    } else if sections.len() > MOST_SECTIONS || points > MOST_POINTS {
        let cause =
            format!("the blade has over {MOST_SECTIONS} sections, or over {MOST_POINTS} points");
        Err(text.error(cause, "export it more coarsely; 20 sections of 200 points are plenty"))
    } else if is_radial(sections) {
        let cure = "vanecut plans axial blades, which turn about their span on a rotary axis";
        Err(text.error("this is a radial impeller's blade, which has no single span axis", cure))
    } else if !content.choices.is_empty() {
        let cause = format!("the file holds several blades: {}", content.choices.join(", "));
        Err(text.error(cause, "give one as `name` in the job's [blade] table"))
    } else if stated.span_z_mm.is_some() && content.converted_from.is_none() {
        let cure = "to finish part of a blade, give `operation.from_z_mm` and `operation.to_z_mm`";
        Err(text.error("`span_z_mm` is for a mesh, and this file has sections", cure))
    } else if stated.overrules != Default::default() {
        let cure = "leave out the keys of [blade] that say what to find in a part";
        Err(text.error("this file has sections, and is no whole part", cure))
    } else {
        Ok(())
    }
}

/// Whether the points are unordered: a loop is about two chords long, and a cloud's path far longer.
fn is_cloud(section: &Section) -> bool {
    let Some([from, to]) = section.ends() else { return false };
    let path: f64 = section.points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    path > 8.0 * (to - from).norm()
}

fn cloud(text: &Text) -> Error {
    let cure =
        "export ordered sections, each marked by a section column or a blank line, or an STL mesh";
    text.error("this is an unordered point cloud: its points form no sections", cure)
}

/// Whether the blade is an impeller's, whose span turns through about a right angle from inlet to
/// outlet, and its sections with it.
fn is_radial(sections: &[Section]) -> bool {
    let [first, .., last] = sections else { return false };
    let (Some(hub), Some(mut shroud)) = (first.ends(), last.ends()) else { return false };
    if (hub[1] - hub[0]).dot(&(shroud[1] - shroud[0])) < 0.0 {
        shroud.reverse();
    }
    let spans: [Vector3; 2] = [shroud[0] - hub[0], shroud[1] - hub[1]];
    let is_short = spans.iter().all(|span| span.norm() < 0.6 * (hub[1] - hub[0]).norm());
    is_short && spans[0].angle(&spans[1]) > 50f64.to_radians() && !is_cloud(first)
}

/// The error for a fault of the loft. `axis` is the file's span axis.
pub(super) fn explain(fault: LoftFault, sections: &[Section], text: &Text, axis: Axis) -> Error {
    match fault {
        LoftFault::TooFewSections if sections.iter().any(is_cloud) => cloud(text),
        LoftFault::SelfCrossing { section, .. } if is_cloud(&sections[section]) => cloud(text),
        LoftFault::TooFewSections => {
            let cure = "give two or more, split by a section column, blank lines or a change of z; \
                        with a curve to a file, name them all, like `curves/*.sldcrv`";
            text.error("the file holds only one section", cure)
        }
        LoftFault::NoArea { section } => {
            let cause = format!("section {} encloses no area when seen along {axis}", section + 1);
            let cure =
                "give each section as a loop of three or more points, and check the span axis";
            sections[section].error(text, cause, cure)
        }
        LoftFault::SelfCrossing { section, near } => {
            let near =
                format!("({:.3}, {:.3}, {:.3}) mm in the blade frame", near.x, near.y, near.z);
            let cause = format!("section {} crosses itself near {near}", section + 1);
            let cure = "list its points in order round the section: along one side and back along \
                        the other";
            sections[section].error(text, cause, cure)
        }
        LoftFault::SectionsMeet { sections: [a, b] } => {
            let [first, second] = [a.min(b) + 1, a.max(b) + 1];
            let cause = format!("sections {first} and {second} meet or cross along the span");
            let cure = "remove a repeated section, and check the span axis";
            sections[a.max(b)].error(text, cause, cure)
        }
        LoftFault::NoPlanarSection => {
            let cause = format!("no plane across {axis} cuts a whole section of this blade");
            text.error(cause, "check the span axis")
        }
    }
}

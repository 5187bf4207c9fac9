//! STEP and IGES files, read into exact surfaces and a mesh of them.
//!
//! Each reader gives a [`Brep`] in millimetres, with every body of an assembly in its place. Loose
//! faces are sewn, and the whole is meshed. Nothing here knows what a blade is.

mod brep;
mod curve;
mod exact;
mod iges;
mod nurbs;
mod projection;
mod sew;
mod step;
mod surface;
mod tessellate;

use std::cell::Cell;

use self::brep::Brep;
pub(crate) use self::exact::ExactSurface;
use crate::input::{Result, Text};
use crate::mesh::Mesh;

/// Edges this far apart are still sewn together.
const WIDEST_GAP_MM: f64 = 0.2;
const FARTHEST_MM: f64 = 1e5;
const LARGEST_FILE_MB: usize = 200;
/// How deep lists may lie in lists, curves in curves, and assemblies in assemblies.
const DEEPEST_NESTING: usize = 32;

/// A CAD file's bodies, in millimetres and in its own axes.
#[derive(Debug)]
pub(crate) struct CadModel {
    pub format: &'static str,
    /// The size of the unit in which the file states lengths.
    pub unit_mm: f64,
    pub mesh: Mesh,
    pub exact: ExactSurface,
    /// The widest gap that was allowed in sewing; zero if no face was loose.
    pub sewn_mm: f64,
    pub notes: Vec<String>,
}

/// What a reader finds.
struct Reading {
    brep: Brep,
    unit_mm: f64,
    notes: Vec<String>,
}

/// How often a file's entities may still be read. Shared parts are read once for each use, so a few
/// lines that each use the last one twice could stand for billions.
struct Reads(Cell<usize>);

impl Reads {
    const MOST: usize = 30_000_000;
    const MOST_A_BYTE: usize = 20;

    fn within(content: &str) -> Self {
        Self(Self::MOST.min(Self::MOST_A_BYTE * content.len()).into())
    }

    fn spend(&self, count: usize) -> std::result::Result<(), Fault> {
        let left = self.0.get().checked_sub(count).ok_or_else(|| {
            let (most, a_byte) = (Self::MOST, Self::MOST_A_BYTE);
            Fault::too_large(format!("its entities are used over {most} times, or {a_byte} times for each byte of the file"))
        })?;
        self.0.set(left);
        Ok(())
    }
}

/// One record of a file, as errors name it.
#[derive(Debug, Clone)]
struct Entity {
    name: String,
    line: usize,
}

impl Entity {
    fn fault(&self, why: impl std::fmt::Display) -> Fault {
        Fault::damage(format!("{} cannot be read: {why}", self.name), self.line)
    }

    fn not_understood(&self, role: &str) -> Fault {
        let cause = format!("{} is not understood as {role}", self.name);
        Fault {
            cause,
            line: self.line,
            cure: "export the part again as a B-rep, with its curves and surfaces as NURBS",
        }
    }
}

/// Why a file cannot be read, and on which line; zero for the file as a whole.
#[derive(Debug)]
struct Fault {
    cause: String,
    line: usize,
    cure: &'static str,
}

impl Fault {
    fn damage(cause: impl Into<String>, line: usize) -> Self {
        Self {
            cause: cause.into(),
            line,
            cure: "check the model in its CAD system, and export it again",
        }
    }

    fn cut_short() -> Self {
        Self { cause: "the file is cut short".into(), line: 0, cure: "export or copy it again" }
    }

    fn too_large(cause: String) -> Self {
        Self { cause, line: 0, cure: "export the one part alone" }
    }
}

pub(crate) fn recognises(text: &Text) -> bool {
    step::recognises(&text.content) || iges::recognises(&text.content)
}

/// Reads a file that [`recognises`] accepts. `name` chooses one product of a STEP assembly, and
/// `unit_mm` overrules the file's unit.
pub(crate) fn read(text: &Text, name: Option<&str>, unit_mm: Option<f64>) -> Result<CadModel> {
    model(&text.content, name, unit_mm).map_err(|Fault { cause, line, cure }| match line {
        0 => text.error(cause, cure),
        _ => text.error_at(line, cause, cure),
    })
}

fn model(
    content: &str,
    name: Option<&str>,
    stated_mm: Option<f64>,
) -> std::result::Result<CadModel, Fault> {
    if content.len() > LARGEST_FILE_MB * 1_000_000 {
        return Err(Fault::too_large(format!("the CAD file is larger than {LARGEST_FILE_MB} MB")));
    }
    let (format, Reading { mut brep, unit_mm, notes }) = match step::recognises(content) {
        true => ("STEP", step::read(content, name, stated_mm)?),
        false if name.is_some() => {
            let cause = "an IGES file has no products to choose from".into();
            return Err(Fault { cause, line: 0, cure: "leave out `blade.name`" });
        }
        false => ("IGES", iges::read(content, stated_mm)?),
    };
    let sewn_mm = brep.sew();
    let (mut mesh, mut exact) = tessellate::tessellate(brep)?;
    if mesh.triangles.is_empty() {
        let cure = "export the part as a solid or as surfaces, not as a drawing or as curves";
        return Err(Fault {
            cause: "the file holds no solid and no surface".into(),
            line: 0,
            cure,
        });
    }
    exact.orient(&mut mesh);
    Ok(CadModel { format, unit_mm, mesh, exact, sewn_mm, notes })
}

#[cfg(test)]
mod tests;

//! The STEP reader, for the B-reps of AP203, AP214 and AP242.

mod assembly;
mod file;
mod geometry;
mod syntax;
mod topology;
mod units;

use self::assembly::Assembly;
use self::file::File;
use self::syntax::Joined;
use self::topology::Body;
use super::brep::Brep;
use super::{Fault, Reading, Reads};

pub(super) fn recognises(content: &str) -> bool {
    syntax::after_blanks(content).starts_with("ISO-10303-21")
}

pub(super) fn read(
    content: &str,
    name: Option<&str>,
    stated_mm: Option<f64>,
) -> Result<Reading, Fault> {
    let joined = Joined::new(content);
    let file = File::new(joined.instances()?, Reads::within(content))?;
    let mut bodies = Assembly::of(&file, stated_mm)?.bodies()?;
    if let Some(name) = name {
        let names: std::collections::BTreeSet<&str> = bodies.iter().map(|body| body.name).collect();
        if !names.contains(name) {
            let known = names.into_iter().take(20).collect::<Vec<_>>().join(", ");
            let cause = format!("the file has no product called `{name}`; it has {known}");
            return Err(Fault {
                cause,
                line: 0,
                cure: "give one of those as `blade.name`, or none",
            });
        }
        bodies.retain(|body| body.name == name);
    }
    let (mut notes, count) = (Vec::new(), bodies.len());
    if bodies.iter().any(|body| Body::is_solid(body.item)) {
        bodies.retain(|body| Body::is_solid(body.item));
    }
    if bodies.len() < count {
        notes.push(format!(
            "{} surface models beside its solids are left out",
            count - bodies.len()
        ));
    }
    let mut brep = Brep::default();
    bodies.iter().try_for_each(|body| body.add_to(&mut brep))?;
    Ok(Reading { brep, unit_mm: bodies.first().map_or(1.0, |body| body.unit_mm), notes })
}

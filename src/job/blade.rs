//! The job's [blade] table, into a blade.

use std::path::Path;

use super::file::{BladeTable, SectionTable};
use crate::input::document::Document;
use crate::input::{Result, resolve};
use crate::numerics::Vector2;
use crate::part::read;
use crate::part::read::{BladeFile, Placement, ReadOptions};

pub(super) fn read(table: &BladeTable, folder: &Path, document: &Document) -> Result<BladeFile> {
    let names = table.file.as_ref().map(|files| &files.0[..]);
    let found = if table.section.is_empty() {
        let files = |name: &String| read::files_named(&resolve(folder, name));
        let stated = ReadOptions {
            units: table.units,
            span_axis: table.span_axis,
            span_z_mm: table.span_z_mm.map(|ends| ends.map(|z| z.0)),
            name: table.name.as_ref().map(|name| name.0.clone()),
        };
        (document.require("blade.file", names)?.iter().map(files))
            .collect::<Result<Vec<_>>>()
            .and_then(|paths| read::read_blade(&paths.concat(), &stated))
    } else {
        document.within("blade.section", table.section.len(), 2..=read::MOST_SECTIONS)?;
        let placement = |(index, section): (usize, &SectionTable)| {
            let key = |name: &str| format!("blade.section.{index}.{name}");
            let file = section.file.as_ref().or(names.and_then(<[_]>::first));
            let twist_deg = section.twist_deg.map_or(0.0, |twist| twist.0);
            Ok(Placement {
                file: resolve(folder, document.require("blade.file", file)?),
                z_mm: section.z_mm.0,
                chord_mm: document.within(&key("chord_mm"), section.chord_mm.0, 1.0..=2000.0)?,
                twist_deg: document.within(&key("twist_deg"), twist_deg, -360.0..=360.0)?,
                offset_mm: section
                    .offset_mm
                    .map_or(Vector2::zeros(), |[x, y]| Vector2::new(x.0, y.0)),
                pivot: table.stack_at.map(|share| share.0),
            })
        };
        let placements = table.section.iter().enumerate().map(placement);
        read::stack_blade(&placements.collect::<Result<Vec<_>>>()?)
    };
    found.map_err(|error| error.at(document.origin("blade.file")))
}

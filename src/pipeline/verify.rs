//! `verify`: any program, run on the job's stock and judged against its limits.

use super::models::{Models, Processes};
use super::simulator::Simulator;
use super::{JobSetup, ProgramRun, advice};
use crate::evaluate::StructureStudy;
use crate::input::Result;
use crate::nc::read::Source;
use crate::order::WorkOrder;
use crate::progress::Progress;

/// All that running a program found.
pub(crate) struct Simulated {
    pub setup: JobSetup,
    pub run: ProgramRun,
    pub study: Option<StructureStudy>,
}

/// `is_studied` adds what only a report needs.
pub(crate) fn verify(
    order: &WorkOrder,
    source: Source,
    is_studied: bool,
    progress: &dyn Progress,
) -> Result<Simulated> {
    let listing = order.control.read(source)?;
    let processes = Processes::of(order)?;
    let models = Models::build(order, &processes, progress)?;
    let (model, tools) = (models.workpiece()?, order.tools_named(&listing.toolpath.tools));
    let simulator = Simulator::new(order, &models.planner(), &model, &models.cut_models, tools)?;

    let mut simulation = simulator.simulate(&listing, progress)?;
    progress.begin("Surface", 0);
    let run = simulator.judge(&mut simulation, listing);

    let study = is_studied.then(|| models.study(&model, run.blocks.iter(), None)).transpose()?;
    let mut setup = models.setup();
    setup.warnings.extend(advice::on_run(order, &run, &setup.process));
    Ok(Simulated { setup, run, study })
}

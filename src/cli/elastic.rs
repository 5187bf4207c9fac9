//! What `deflect`, `modes` and `sweep` share: the job's structural model, and its stock state.

use super::finite;
use crate::input::Result;
use crate::job::Job;
use crate::pipeline::{Structure, explain_structure};
use crate::stock::StockState;
use crate::structure::{Flexibility, ModelKind, SolidModel};

#[derive(clap::Args)]
pub(super) struct StateArguments {
    /// How far machining has come [default: the blade is finished]
    #[arg(long, value_name = "Z", value_parser = finite, allow_hyphen_values = true)]
    front: Option<f64>,
    /// With the stock uncut
    #[arg(long, conflicts_with = "front")]
    blank: bool,
}

impl StateArguments {
    pub fn state(&self, job: &Job) -> Result<StockState> {
        if self.blank { Ok(StockState::BLANK) } else { job.stock_state(self.front) }
    }
}

pub(super) struct Model {
    pub flexibility: Box<dyn Flexibility>,
    pub kind: ModelKind,
    pub warnings: Vec<String>,
}

impl Model {
    /// A part with no planar sections has the solid model alone, with no calibration.
    pub fn of(job: &Job) -> Result<Self> {
        if job.blade().is_ok() {
            let clamping = job.clamping()?;
            let Structure { flexibility, warnings, .. } = Structure::of(&clamping, job.origins())?;
            return Ok(Self { flexibility, kind: clamping.model_kind, warnings });
        }
        let (workpiece, warnings) = job.solid_workpiece()?;
        let model =
            SolidModel::new(&workpiece).map_err(|fault| explain_structure(job.origins(), fault))?;
        Ok(Self { flexibility: Box::new(model), kind: ModelKind::Solid, warnings })
    }
}

//! Damping, and the modes that a job has measured.

use std::f64::consts::TAU;

use super::cutting::CuttingTables;
use super::file::{ModeTable, ResponseUnit, TapTable};
use crate::calibrate::tap;
use crate::calibrate::tap::TapOptions;
use crate::input::{G_MM, Positive, Result, resolve};
use crate::physics::stability::{Body, Damping, MeasuredMode};

const LEAST_STIFFNESS_N_MM: f64 = 0.01;

impl CuttingTables<'_> {
    pub fn damping(&self) -> Result<Damping> {
        let (table, keys, usual) = (self.dynamics, self.document.keys("dynamics"), Damping::USUAL);
        // The damping ratio is the logarithmic decrement over 2 pi.
        let ratio = |name: &str, given: Option<Positive>, usual: f64| {
            keys.maybe(name, given, 0.001..=3.0)
                .map(|decrement| decrement.map_or(usual, |it| it / TAU))
        };
        let stated_n_mm =
            keys.maybe("process_damping_n_mm", table.process_damping_n_mm, 0.0..=1e6)?;
        Ok(Damping {
            bending_ratio: ratio(
                "bending_decrement",
                table.bending_decrement,
                usual.bending_ratio,
            )?,
            twist_ratio: ratio("torsion_decrement", table.torsion_decrement, usual.twist_ratio)?,
            cutter_ratio: ratio("cutter_decrement", table.cutter_decrement, usual.cutter_ratio)?,
            process_n_mm: stated_n_mm.unwrap_or(self.edge()?.process_damping_n_mm()),
            chip_path_mm: keys.or(
                "chip_path_mm",
                table.chip_path_mm,
                usual.chip_path_mm,
                0.001..=10.0,
            )?,
        })
    }

    pub fn measured_modes(&self, warnings: &mut Vec<String>) -> Result<Vec<MeasuredMode>> {
        const MOST_MODES: usize = 24;
        let table = self.dynamics;
        let mode = |(index, row)| self.mode(&format!("dynamics.mode.{index}"), row);
        let mut modes = table.mode.iter().enumerate().map(mode).collect::<Result<Vec<_>>>()?;
        for (index, test) in table.tap_test.iter().enumerate() {
            modes.extend(self.tapped(&format!("dynamics.tap_test.{index}"), test, warnings)?);
        }
        if modes.len() > MOST_MODES {
            let cause = format!("the job has {} measured modes", modes.len());
            let cure = format!("keep the {MOST_MODES} or fewer that yield most");
            return Err(self.document.error("dynamics", cause).cure(cure));
        }
        Ok(modes)
    }

    fn mode(&self, key: &str, row: &ModeTable) -> Result<MeasuredMode> {
        // N/mm over tonnes is radians a second, squared.
        let [frequency_hz, stiffness_n_mm, mass_kg] =
            [row.frequency_hz, row.stiffness_n_mm, row.mass_kg]
                .map(|given| given.map(|value| value.0));
        let (frequency_hz, stiffness_n_mm) = match (frequency_hz, stiffness_n_mm, mass_kg) {
            (Some(hz), Some(stiffness), None) => (hz, stiffness),
            (Some(hz), None, Some(kg)) => (hz, kg / 1e3 * (TAU * hz).powi(2)),
            (None, Some(stiffness), Some(kg)) => ((1e3 * stiffness / kg).sqrt() / TAU, stiffness),
            (Some(hz), None, None) if row.body == Body::Blade => (hz, f64::INFINITY),
            _ => {
                return Err(self
                    .document
                    .error(key, "this mode is not fixed by its figures")
                    .cure("give two of `frequency_hz`, `stiffness_n_mm` and `mass_kg`"));
            }
        };
        let keys = self.document.keys(key);
        let stiffnesses = LEAST_STIFFNESS_N_MM..=f64::INFINITY;
        Ok(MeasuredMode {
            body: row.body,
            direction: row.direction.map(|direction| direction.0),
            frequency_hz: keys.within("frequency_hz", frequency_hz, 1.0..=1e5)?,
            damping_ratio: keys.within("damping_ratio", row.damping_ratio.0, 1e-4..=0.7)?,
            stiffness_n_mm: keys.within("stiffness_n_mm", stiffness_n_mm, stiffnesses)?,
        })
    }

    fn tapped(
        &self,
        key: &str,
        test: &TapTable,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<MeasuredMode>> {
        let unit_mm = |unit| match unit {
            ResponseUnit::M => 1e3,
            ResponseUnit::Mm => 1.0,
            ResponseUnit::Um => 1e-3,
            ResponseUnit::In => 25.4,
            ResponseUnit::G => G_MM,
        };
        let stated = TapOptions {
            record: test.record.map(|record| record as usize),
            quantity: test.quantity,
            unit_mm: test.units.map(unit_mm),
            band_hz: test.band_hz.map(|band| band.0),
            most_modes: test
                .modes
                .map(|count| self.document.keys(key).within("modes", count as usize, 1..=12))
                .transpose()?,
            // A blade's mode takes its stiffness from the model.
            needs_stiffness: test.body != Body::Blade,
        };
        let fitted = tap::fit(&resolve(self.folder, &test.file), stated)
            .map_err(|error| error.at(self.document.origin(key)))?;
        let is_too_soft = |mode: &tap::FittedMode| mode.stiffness_n_mm < LEAST_STIFFNESS_N_MM;
        if stated.needs_stiffness && fitted.modes.iter().any(is_too_soft) {
            let cause =
                format!("this tap test gives a stiffness below {LEAST_STIFFNESS_N_MM} N/mm");
            return Err(self.document.error(key, cause).cure("check the units in its file"));
        }
        warnings.extend(fitted.warnings);
        let direction = test.direction.map(|direction| direction.0);
        let mode = |mode: tap::FittedMode| MeasuredMode {
            body: test.body,
            direction,
            frequency_hz: mode.frequency_hz,
            damping_ratio: mode.damping_ratio,
            stiffness_n_mm: mode.stiffness_n_mm,
        };
        Ok(fitted.modes.into_iter().map(mode).collect())
    }
}

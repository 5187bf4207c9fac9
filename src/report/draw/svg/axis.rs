//! An axis: its range, and round numbers along it.

use crate::report::significant;

pub(crate) struct Axis {
    /// The quantity and its unit.
    pub(super) label: String,
    range: Option<[f64; 2]>,
    is_logarithmic: bool,
    has_zero: bool,
}

impl Axis {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), range: None, is_logarithmic: false, has_zero: false }
    }

    pub fn within(self, range: [f64; 2]) -> Self {
        Self { range: Some(range), ..self }
    }

    pub fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    pub fn with_zero(self) -> Self {
        Self { has_zero: true, ..self }
    }

    fn scaled(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.ln() } else { value }
    }

    pub(super) fn extent(&self, values: impl Iterator<Item = f64> + Clone) -> [f64; 2] {
        let values = values.chain(self.has_zero.then_some(0.0));
        let values = values.filter(|value| self.scaled(*value).is_finite());
        self.range.unwrap_or_else(|| {
            [f64::min, f64::max].map(|pick| values.clone().reduce(pick).unwrap_or(1.0))
        })
    }

    pub(super) fn range_for(
        &self,
        values: impl Iterator<Item = f64> + Clone,
        is_padded: bool,
    ) -> [f64; 2] {
        let [low, high] = self.extent(values).map(|value| self.scaled(value));
        let pad = match high - low {
            width if width <= 1e-9 * high.abs().max(1e-3) => 0.1 * high.abs().max(1e-2),
            width if is_padded && self.range.is_none() => 0.05 * width,
            _ => 0.0,
        };
        let low = if self.has_zero && low == 0.0 { 0.0 } else { low - pad };
        [low, high + pad].map(|scaled| if self.is_logarithmic { scaled.exp() } else { scaled })
    }

    pub(super) fn share(&self, value: f64, [low, high]: [f64; 2]) -> f64 {
        (self.scaled(value) - self.scaled(low)) / (self.scaled(high) - self.scaled(low))
    }

    pub(super) fn ticks(&self, [low, high]: [f64; 2]) -> Vec<(f64, String)> {
        let round = |steps: &'static [f64], from: f64| {
            (from.log10().floor().max(-300.0) as i32..308)
                .flat_map(move |power| steps.iter().map(move |step| step * 10f64.powi(power)))
        };
        let values: Vec<f64> = if self.is_logarithmic && high > 4.0 * low {
            let steps: &[f64] = if high > 300.0 * low { &[1.0] } else { &[1.0, 2.0, 5.0] };
            let all: Vec<f64> = round(steps, low)
                .skip_while(|&value| value < 0.999 * low)
                .take_while(|&value| value <= 1.001 * high)
                .collect();
            all.iter().copied().step_by(all.len() / 9 + 1).collect()
        } else {
            let least = (high - low) / 7.0;
            let step = round(&[1.0, 2.0, 5.0], least).find(|&step| step >= least).unwrap_or(1.0);
            (0..9)
                .map(|k| ((low / step - 1e-9).ceil() + f64::from(k)) * step)
                .take_while(|&value| value <= high + 1e-9 * step)
                .collect()
        };
        values.into_iter().map(|value| (value, label(value))).collect()
    }
}

pub(super) fn label(value: f64) -> String {
    let value = significant(value, 7);
    let is_plain = value == 0.0 || (1e-4..1e5).contains(&value.abs());
    let text = if is_plain { value.to_string() } else { format!("{value:e}") };
    text.replacen('-', "−", 1)
}

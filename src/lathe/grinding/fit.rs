//! The cycle's constants from a log, by straight lines with an intercept.
//!
//! Force over deflection gives the stiffness, deflection over removal rate the time constant, and
//! power over removal rate the energy. Rows far off a line are named and left out of it.

use super::log::{Column, Log};

/// A regression line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    pub slope: f64,
    pub intercept: f64,
    /// The slope's standard error, widened since neighbouring rows err alike.
    pub error: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Outlier {
    /// Counted from 0.
    pub row: usize,
    pub column: Column,
    pub value: f64,
    pub expected: f64,
}

/// The constants that a log gives.
pub(crate) struct Fit {
    pub stiffness: Line,
    pub time_constant: Line,
    /// Power in kW over removal rate in um/s.
    pub energy: Option<Line>,
    /// The time between rows.
    pub step_s: Option<f64>,
    /// Sigma, and its standard error.
    pub noise: Option<[f64; 2]>,
    /// The first rows, in which the wheel has not yet touched.
    pub air_rows: usize,
    pub outliers: Vec<Outlier>,
    /// The deflection that the fitted model gives for the log's own infeed.
    pub modelled_um: Vec<f64>,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

impl Line {
    pub fn at(&self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }

    /// The least-squares line from row `first` on, and the outliers that it leaves out. Those are
    /// found from Theil and Sen's line, which they cannot pull.
    fn robust(x: &[f64], y: &[f64], first: usize) -> (Self, Vec<usize>) {
        /// An outlier is this many robust standard deviations off, and this share of the range.
        const FAR: [f64; 2] = [5.0, 0.15];
        let rows: Vec<usize> = (first..x.len()).collect();
        let sampled = || rows.iter().copied().step_by(rows.len() / 300 + 1);
        let slope = median(sampled().flat_map(|i| {
            sampled().filter(move |&j| j > i).map(move |j| (y[j] - y[i]) / (x[j] - x[i]))
        }));
        let intercept = median(rows.iter().map(|&i| y[i] - slope * x[i]));
        let off = |i: usize| (y[i] - intercept - slope * x[i]).abs();
        let range = 2.0 * median(rows.iter().map(|&i| (y[i] - intercept).abs()));
        let bound =
            (FAR[0] * 1.4826 * median(rows.iter().map(|&i| off(i)))).max(FAR[1] * range / 2.0);
        let (kept, left): (Vec<usize>, Vec<usize>) = rows.iter().partition(|&&i| off(i) <= bound);

        let count = kept.len() as f64;
        let mean = |of: &dyn Fn(usize) -> f64| kept.iter().map(|&i| of(i)).sum::<f64>() / count;
        let (mean_x, mean_y) = (mean(&|i| x[i]), mean(&|i| y[i]));
        let spread = mean(&|i| (x[i] - mean_x).powi(2));
        let slope = mean(&|i| (x[i] - mean_x) * (y[i] - mean_y)) / spread;
        let residual = |i: usize| y[i] - mean_y - slope * (x[i] - mean_x);
        let variance = mean(&|i| residual(i).powi(2));
        let lagged: f64 = kept.windows(2).map(|pair| residual(pair[0]) * residual(pair[1])).sum();
        let correlation = (lagged / (count * variance).max(1e-300)).clamp(0.0, 0.9);
        let independent = variance / (spread * (count - 2.0));
        let error = (independent * (1.0 + correlation) / (1.0 - correlation)).sqrt();
        (Self { slope, intercept: mean_y - slope * mean_x, error }, left)
    }
}

/// `None` where force or removal does not rise with the deflection. `step_s` is the time between rows, if stated.
pub(crate) fn fit(log: &Log, step_s: Option<f64>) -> Option<Fit> {
    let (force, removal) = (log.column(Column::Force)?, log.column(Column::Removal)?);
    let deflection = log.column(Column::Deflection)?;
    // In air the gauge's deflection grows while nothing is removed. It is then off the line of the rest.
    let fastest = removal.iter().copied().fold(0.0, f64::max);
    let idle = removal.iter().take_while(|&&rate| rate < 0.1 * fastest).count();
    let is_in_air = Line::robust(deflection, force, 0).1.first().is_some_and(|&row| row < idle);
    let air_rows = if is_in_air { idle } else { 0 };

    let mut outliers: Vec<Outlier> = Vec::new();
    let mut line = |x: &[f64], column: Column| {
        let y = log.column(column)?;
        let (line, left) = Line::robust(x, y, air_rows);
        let outlier = |row| Outlier { row, column, value: y[row], expected: line.at(x[row]) };
        outliers.extend(left.into_iter().map(outlier));
        Some(line).filter(|line| line.slope > 0.0 && line.error.is_finite())
    };
    let stiffness = line(deflection, Column::Force)?;
    let time_constant = line(removal, Column::Deflection)?;
    let energy = line(removal, Column::Power);
    outliers.sort_by_key(|outlier| outlier.row);

    let by_clock = |times: &[f64]| median(times.windows(2).map(|pair| pair[1] - pair[0]));
    let by_depth = |depths: &[f64]| median(depths.iter().zip(removal).map(|(um, rate)| um / rate));
    let logged_s =
        log.column(Column::Time).map(by_clock).or(log.column(Column::Depth).map(by_depth));
    let step_s = step_s.or(logged_s).filter(|&step_s| step_s > 0.0);
    let (mut noise, mut modelled_um) = (None, Vec::new());
    if let Some((infeed, step_s)) = log.column(Column::Infeed).zip(step_s) {
        let Line { slope: tau_s, intercept: zero_um, .. } = time_constant;
        let decay = (-step_s / tau_s).exp();
        let next = |deflection_um: f64, infeed_um_s: f64| {
            zero_um + tau_s * infeed_um_s + (deflection_um - zero_um - tau_s * infeed_um_s) * decay
        };
        modelled_um = deflection[..=air_rows].to_vec();
        (air_rows + 1..deflection.len())
            .for_each(|row| modelled_um.push(next(modelled_um[row - 1], infeed[row])));
        // Noise is what the deflection does beyond its answer to the commanded infeed, taken as the
        // median of five rows. A step's variance is sigma^2 dx / u^2.
        let is_sound = |row: &usize| {
            !outliers.iter().any(|outlier| {
                outlier.column == Column::Deflection && (*row - 1..=*row).contains(&outlier.row)
            })
        };
        let rows: Vec<usize> = (air_rows + 2..deflection.len() - 2).filter(is_sound).collect();
        let squared_error = |&row: &usize| {
            let commanded = median(infeed[row - 2..=row + 2].iter().copied());
            let error_um = deflection[row] - next(deflection[row - 1], commanded);
            (error_um * (deflection[row] - zero_um)).powi(2)
        };
        let removed_um: f64 = rows.iter().map(|&row| removal[row] * step_s).sum();
        let sigma = (rows.iter().map(squared_error).sum::<f64>() / removed_um).sqrt();
        noise = sigma.is_finite().then(|| [sigma, sigma / (2.0 * rows.len() as f64).sqrt()]);
    }
    Some(Fit { stiffness, time_constant, energy, step_s, noise, air_rows, outliers, modelled_um })
}

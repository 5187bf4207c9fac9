//! The plunge cycle without noise, after Fedoseev and Malyshev (2011).
//!
//! Removal x lags the slide y as `tau x' + x = y`. A gauge switches the infeed by the stock left.
//! A *spark-out* is a stage with no infeed, in which the deflection alone removes stock.

use crate::numerics::{search, spaced};

#[derive(Debug, Clone, Copy, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stage {
    pub infeed_um_s: f64,
    pub until_stock_um: f64,
}

/// The stock of a blank, the system's time constant tau, and the stages that grind it to size.
#[derive(Debug, Clone)]
pub(crate) struct Cycle {
    pub stock_um: f64,
    pub time_constant_s: f64,
    /// The stock falls from stage to stage, to zero at the last.
    pub stages: Vec<Stage>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct State {
    pub time_s: f64,
    pub stock_um: f64,
    /// The slide's lead on the removal.
    pub deflection_um: f64,
}

/// The states that a cycle goes through.
pub(crate) struct History {
    pub states: Vec<State>,
    /// The state at the end of each stage that is reached.
    pub switches: Vec<State>,
    /// A spark-out has run out of deflection before its stage's end. The last switch is where it would end.
    pub stalls: bool,
}

impl History {
    pub fn end(&self) -> State {
        self.switches.last().copied().unwrap_or_default()
    }
}

impl Cycle {
    fn start(&self) -> History {
        let start = State { stock_um: self.stock_um, ..State::default() };
        History { states: vec![start], switches: Vec::new(), stalls: false }
    }

    fn after(&self, from: State, infeed_um_s: f64, time_s: f64) -> State {
        let gained_um = (self.time_constant_s * infeed_um_s - from.deflection_um)
            * -(-time_s / self.time_constant_s).exp_m1();
        State {
            time_s: from.time_s + time_s,
            stock_um: from.stock_um - infeed_um_s * time_s + gained_um,
            deflection_um: from.deflection_um + gained_um,
        }
    }

    /// The exact solution, of which `points` states are kept for each stage.
    pub fn continuous(&self, points: usize) -> History {
        /// Time constants of a spark-out that stalls, after which it has all but stopped.
        const SETTLING: f64 = 6.0;
        let mut history = self.start();
        let mut from = history.states[0];
        for &Stage { infeed_um_s, until_stock_um } in &self.stages {
            let needed_um = (from.stock_um - until_stock_um).max(0.0);
            history.stalls =
                infeed_um_s == 0.0 && needed_um > 0.0 && from.deflection_um <= needed_um;
            let after = move |time_s| self.after(from, infeed_um_s, time_s);
            let longest_s = needed_um / infeed_um_s + self.time_constant_s;
            let time_s = match infeed_um_s {
                _ if needed_um == 0.0 => 0.0,
                0.0 if history.stalls => SETTLING * self.time_constant_s,
                0.0 => -self.time_constant_s * (-needed_um / from.deflection_um).ln_1p(),
                _ => {
                    search::last_passing(|s| after(s).stock_um > until_stock_um, 0.0, longest_s, 50)
                }
            };
            history.states.extend(spaced(0.0, time_s, points).skip(1).map(after));
            from = after(time_s);
            history.switches.push(from);
            if history.stalls {
                break;
            }
        }
        history
    }

    /// Each revolution leaves `X = (Z + C X) / (1 + C)`, with Z the slide and `C = tau / period`.
    /// `None` if that takes more revolutions than any real cycle has.
    pub fn by_revolutions(&self, period_s: f64) -> Option<History> {
        const MOST_REVOLUTIONS: usize = 200_000;
        let lag = self.time_constant_s / period_s;
        let mut history = self.start();
        let mut now = history.states[0];
        for stage in &self.stages {
            history.stalls = stage.infeed_um_s == 0.0
                && now.stock_um > stage.until_stock_um
                && now.stock_um - now.deflection_um >= stage.until_stock_um;
            let spent_um = if history.stalls { 0.002 * now.deflection_um } else { f64::MIN };
            while now.stock_um > stage.until_stock_um && now.deflection_um > spent_um {
                let slide_um = now.stock_um - now.deflection_um - stage.infeed_um_s * period_s;
                let stock_um = (slide_um + lag * now.stock_um) / (1.0 + lag);
                let deflection_um = stock_um - slide_um;
                now = State { time_s: now.time_s + period_s, stock_um, deflection_um };
                history.states.push(now);
                if history.states.len() > MOST_REVOLUTIONS {
                    return None;
                }
            }
            history.switches.push(now);
            if history.stalls {
                break;
            }
        }
        Some(history)
    }
}

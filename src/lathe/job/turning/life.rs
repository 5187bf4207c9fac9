//! A shaft's law of tool life: fitted to wear tests, given as a wear polynomial, or a power law.

use super::TestedRanges;
use crate::input::{Error, Result, table};
use crate::lathe::job::LatheJob;
use crate::lathe::turning::law::{Term, WearPolynomial};
use crate::lathe::turning::shaft::Life;

impl LatheJob {
    /// Tests of `[v, t, s, h, rate]`, from the job or from the file that it names.
    fn wear_tests(&self) -> Result<Option<Vec<[f64; 5]>>> {
        let Some(name) = &self.file.turning.wear_tests_file else {
            let tests = self.file.turning.wear_tests.as_ref();
            return Ok(tests.map(|tests| tests.iter().map(|test| test.map(f64::from)).collect()));
        };
        let text = self.read_named("turning.wear_tests_file", name)?;
        let test = |row: table::Row| {
            let numbers = row.cells.iter().map(|cell| table::number(cell).filter(|it| *it > 0.0));
            let numbers: Option<Vec<f64>> = numbers.collect();
            numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| {
                (Error::new("this row is no wear test").at(text.line(row.line)))
                    .cure("give speed, depth, feed, wear and wear rate in mm/min, all above zero")
            })
        };
        let body = table::rows(&text).into_iter().skip_while(|row| row.count_of_numbers() < 3);
        body.filter(|row| !row.cells.is_empty()).map(test).collect::<Result<_>>().map(Some)
    }

    fn fit_wear(&self, tests: &[[f64; 5]], warnings: &mut Vec<String>) -> Result<WearPolynomial> {
        let keys = self.document.keys("turning");
        let fit = |degree| WearPolynomial::fit(tests, degree);
        let law = match self.file.turning.wear_degree {
            Some(degree) => fit(keys.within("wear_degree", degree, 1..=4)?),
            None => fit(2).or_else(|| fit(1)),
        };
        let law = law.ok_or_else(|| {
            keys.error("wear_tests", "these tests do not fix the polynomial")
                .cure("give more, with each factor varied on its own, or lower `wear_degree`")
        })?;
        let misfit = |&[v, t, s, h, rate]: &[f64; 5]| law.rate_mm_min([v, t, s, h]) / rate - 1.0;
        let worst = tests.iter().map(misfit).map(f64::abs).fold(0.0, f64::max);
        warnings.extend((worst > 0.2).then(|| {
            format!("the fitted wear polynomial misses one of its tests by {:.0} %", 100.0 * worst)
        }));
        Ok(law)
    }

    pub(super) fn life(&self, warnings: &mut Vec<String>) -> Result<(Life, TestedRanges)> {
        /// The ranges of v, t, s and h over which the published polynomial was coded.
        const USUAL_RANGES: [[f64; 2]; 4] = [[40.0, 280.0], [0.7, 4.0], [0.1, 0.5], [0.02, 0.5]];
        let (table, tested) = (&self.file.turning, self.file.turning.tested.ranges());
        let law = if let Some(tests) = self.wear_tests()? {
            self.fit_wear(&tests, warnings)?
        } else if let Some(terms) = &table.wear_polynomial {
            let ranges = [0, 1, 2, 3].map(|k| tested[k].unwrap_or(USUAL_RANGES[k]));
            let sizes = |&Term { c, v, t, s, h }: &Term| [c / 50.0, v.max(t).max(s).max(h).into()];
            let exponents: Vec<f64> = terms.iter().flat_map(sizes).collect();
            self.check_law("wear_polynomial", ranges.as_flattened(), &exponents)?;
            WearPolynomial { ranges, terms: terms.clone() }
        } else {
            let law = self.document.require("turning.speed_law", table.speed_law)?;
            let [c, feed, y] = law.above.map_or([1.0; 3], |it| [it.c, it.feed_mm_rev, it.y]);
            let constants = [law.c, law.m, law.k.unwrap_or(1.0), c, feed];
            self.check_law("speed_law", &constants, &[law.x, law.y, y, 1.0 / law.m])?;
            return Ok((Life::Power(law), tested));
        };
        Ok((Life::Polynomial(law.clone()), law.ranges.map(Some)))
    }
}

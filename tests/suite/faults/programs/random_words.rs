//! No word, known or not, hides a gouge from `verify`.
//!
//! Each program cuts 3 mm into the bar. Left out are only the words by which a control would really
//! miss the bar: an end, a change to increments or inches, and a known shift of more than 1 mm.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::on_bar;
use crate::harness::*;

/// A gouging program in one control's language, and the words that may be put into it.
struct Dialect {
    post: &'static str,
    /// Random lines go before any of these but the first.
    lines: &'static [&'static str],
    /// Patterns parted by ` | `. A `?` becomes a whole number, and a `~` a decimal below 1.
    words: &'static str,
}

const ISO: [&str; 7] = [
    "G21 G90 G94 G17 G54",
    "T1 M6",
    "S2000 M3",
    "G0 G43 H1 X40. Y0. Z30. A0.",
    "G1 Z5. F100.",
    "G1 X44. F100.",
    "G0 Z30.",
];
const ISO_WORDS: &str = "G? | G? | G? | G?.1 | G?.2 | G? P? | G? R~ | M? | M? | M? P? | H? | D? | T? M6 | \
    G52 Z~ | G52 X-~ | G92.1 | G10 L2 P1 Z~ | G10 L? P? R~ | G43 H? | G43.1 Z~ | G43.4 H1 | G41 D1 | \
    G68 X0. Y0. R? | G51 P~ | G51.1 Z0. | G101 Z0. | G53 Z0. | G28 G91 Z0.\nG90 | G4 P? | G4 X~ | \
    #?=~ | #5223=~ | F#? | S#? | Z#? | /M30 | /G91 | M99 | % | O? | GOTO ? | o? if [0] | M98 P? | \
    G65 P? Z~ | ,R~ | (a | ; M30 | B~ | W~ | E? | N?";

const DIALECTS: [Dialect; 6] = [
    Dialect { post: "linuxcnc", lines: &ISO, words: ISO_WORDS },
    Dialect { post: "fanuc", lines: &ISO, words: ISO_WORDS },
    Dialect { post: "haas", lines: &ISO, words: ISO_WORDS },
    Dialect {
        post: "siemens",
        lines: &[
            "G710 G90 G94 G54",
            "T1 M6",
            "S2000 M3",
            "G0 X40 Y0 Z30 A0",
            "G1 Z5 F100",
            "G1 X44",
            "G0 Z30",
        ],
        words: "G? | G? | G5? | M? | M? | D? | H? | L? | R?=~ | F=R? | Z=R? | TRANS Z~ | ATRANS X~ | ROT X? | \
            SCALE Z~ | MIRROR Z0 | TRAORI | TRAFOOF | C3=1 | A3=~ C3=1 | SUPA Z0 | G4 F~ | G4 S? | RNDM=~ | \
            RND=~ | OFFN=~ | TOFFL=? | CYCLE?(1) | CYCLE832(~) | CYCLE800() | MCALL CYCLE81(1) | SOFT | \
            GOTOF DONE | RET | M17 | /M30 | $P_UIFR[1,Z,TR]=? | DIAMON | FGROUP(X) | MSG(\" | NAME?",
    },
    Dialect {
        post: "heidenhain",
        lines: &[
            "BEGIN PGM T MM",
            "TOOL CALL 1 Z S2000",
            "L X+40 Y+0 Z+30 A+0 R0 FMAX M3",
            "L Z+5 F100",
            "L X+44",
            "L Z+30 FMAX",
        ],
        words: "M? | M? | M? | L M? | CYCL DEF ?.0 | CYCL DEF ?.1 Z~ | CYCL DEF 7.1 Z+~ | CYCL DEF 7.1 #? | \
            CYCL DEF 247\n  Q339=? | CYCL CALL | FN ?: Q1=+~ | Q?=~ | L FQ? | L Z+Q? | L F AUTO | L RL | \
            RND R~ | CHF ~ | CC | LBL ? | CALL LBL ? | TOOL CALL ? Z | TOOL CALL Z DL+? | TOOL DEF 1 L+? | \
            PLANE SPATIAL SPA+? SPB+0 SPC+0 STAY | PLANE RESET TURN | M140 MB ? | L Z-? FMAX M91 | \
            FUNCTION TCPM F TCP | TRANS DATUM AXIS Z~ | /M30 | BEGIN PGM U MM",
    },
    Dialect {
        post: "apt",
        lines: &[
            "UNITS/MM",
            "LOADTL/1\nSPINDL/2000,CLW",
            "RAPID\nGOTO/40,0,30",
            "FEDRAT/100,MMPM",
            "GOTO/40,0,5",
            "GOTO/44,0,5",
        ],
        words: "RAPID | TRANS/0,0,? | ORIGIN/0,0,~ | TLAXIS/~,0,1 | CUTCOM/LEFT | CYCLE/DRILL,? | LOADTL/? | \
            SPINDL/OFF | FEDRAT/?,IPR | FEDRAT/0 | DELAY/? | INSERT/G52 Z? | ROTABL/? | GOHOME | INDIRV/1,0,0 | \
            CIRCLE/0,0,0,0,0,1,? | MSYS/0,0,?,1,0,0,0,1,0 | COPY/? | WORD? | ?,?,? | PPRINT ? | END | $$ note",
    },
];

/// Any of the patterns, with numbers in place of its marks.
fn any_word(patterns: &'static str) -> impl Strategy<Value = String> {
    const LEAVES_THE_BAR: [&str; 6] = ["M2", "M30", "G20", "G70", "G91", "G700"];
    let patterns: Vec<&str> = patterns.split(" | ").collect();
    let numbers = (vec(0..200, 3), vec(0..100, 3));
    (select(patterns), numbers).prop_filter_map("it leaves the bar", |(pattern, numbers)| {
        let mut word = pattern.to_owned();
        for (whole, hundredths) in numbers.0.into_iter().zip(numbers.1) {
            word = word.replacen('?', &format!("{whole}"), 1);
            word = word.replacen('~', &format!("0.{hundredths:02}"), 1);
        }
        let is_drawn = |part: &str| LEAVES_THE_BAR.contains(&part) && pattern.contains('?');
        (!word.split(' ').any(is_drawn)).then_some(word)
    })
}

impl Dialect {
    /// The gouging program with one to three random lines in it.
    fn spoiled(&self) -> impl Strategy<Value = String> {
        vec((any::<Index>(), any_word(self.words)), 1..=3).prop_map(|insertions| {
            let mut lines = self.lines.to_vec();
            for (place, word) in &insertions {
                lines.insert(1 + place.index(lines.len() - 1), word);
            }
            lines.join("\n")
        })
    }

    fn verified(&self, program: &str) -> (Run, serde_json::Value) {
        let scratch = Scratch::new();
        scratch.write("program", program);
        on_bar(&scratch, &["verify", "program", "--post", self.post], &["limits.chatter=off"])
    }

    fn assert_none_passes(&self, seed: u64, cases: u32) {
        for_all(seed, cases, self.spoiled(), |program| {
            let (run, _) = self.verified(&program);
            assert!([2, 3].contains(&run.status), "{}:\n{program}\n{}", self.post, run.stderr);
        });
    }
}

/// `inspect` reads as `verify` does, in a hundredth of the time.
#[test]
fn with_random_words_a_gouging_program_is_refused_flagged_or_still_read_as_deep() {
    let scratch = Scratch::new();
    for (seed, dialect) in (10..).zip(DIALECTS) {
        let understood = Cell::new(0);
        for_all(seed, 40, dialect.spoiled(), |program| {
            scratch.write("program", &program);
            let run = scratch.run(&["inspect", "program", "--post", dialect.post, "--json"]);
            if run.status == 2 {
                return;
            }
            let found: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
            if found["not_understood"][0].is_null() {
                // The bar's finished top is at Z8.
                assert!(number(&found["extents"]["z_mm"][0]) < 8.0, "{}:\n{program}", dialect.post);
                understood.set(understood.get() + 1);
            }
        });
        assert!(understood.get() > 0, "{}", dialect.post);
    }
}

#[test]
fn no_gouging_program_passes_with_random_words_in_it() {
    (20..).zip(DIALECTS).for_each(|(seed, dialect)| dialect.assert_none_passes(seed, 1));
}

#[test]
#[ignore = "slow: it simulates 120 programs"]
fn no_gouging_program_of_many_passes_with_random_words_in_it() {
    for (seed, dialect) in (30..).zip(DIALECTS) {
        let (_, plain) = dialect.verified(&dialect.lines.join("\n"));
        assert!(plain["verified"] == true && plain["violations"][0]["kind"] == "gouge");
        dialect.assert_none_passes(seed, 20);
    }
}

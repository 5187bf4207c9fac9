//! IGES, whose faces mostly come loose.

use std::f64::consts::{PI, TAU};

use super::{assert_damage_never_panics, assert_measures, model, refusal};
use crate::numerics::assert_near;

/// A file under construction: each entity's type, form, whether another owns it, and parameters.
#[derive(Default)]
struct Writer(Vec<(u32, u32, bool, String)>);

impl Writer {
    /// Gives its pointer.
    fn add(&mut self, kind: u32, form: u32, parameters: impl Into<String>) -> usize {
        self.0.push((kind, form, true, parameters.into()));
        2 * self.0.len() - 1
    }

    fn top(&mut self, kind: u32, form: u32, parameters: impl Into<String>) {
        self.0.push((kind, form, false, parameters.into()));
    }

    /// A circle about z that starts at this angle.
    fn circle(&mut self, z: f64, radius: f64, angle: f64) -> usize {
        let start = format!("{:.9},{:.9}", radius * angle.cos(), radius * angle.sin());
        self.add(100, 0, format!("{z},0,0,{start},{start}"))
    }

    /// The part of a plane of z within a curve, as a trimmed surface.
    fn cap(&mut self, z: f64, curve: usize) {
        let plane = self.add(108, 0, format!("0,0,1,{z},0"));
        let trim = self.add(142, 0, format!("0,{plane},0,{curve},2"));
        self.top(144, 0, format!("{plane},1,0,{trim}"));
    }

    /// `unit` is the flag and the name of the unit.
    fn text(&self, unit: &str) -> String {
        let line =
            |text: &str, section: char, number: usize| format!("{text:72}{section}{number:7}\n");
        let (mut directory, mut parameters) = (Vec::new(), Vec::new());
        for (index, (kind, form, is_owned, values)) in self.0.iter().enumerate() {
            let (all, first) = (format!("{kind},{values};"), parameters.len() + 1);
            let fields: Vec<&str> = all.split_inclusive(',').collect();
            parameters.extend(
                fields.chunks(3).map(|it| format!("{:64}{:8}", it.concat(), 2 * index + 1)),
            );
            directory.push(format!("{kind:8}{first:8}{:48}000{}0000", "", u8::from(*is_owned)));
            directory.push(format!("{kind:8}{:16}{:8}{form:8}", "", parameters.len() + 1 - first));
        }
        let section = |lines: &[String], letter| {
            (1..).zip(lines).map(|(k, it)| line(it, letter, k)).collect::<String>()
        };
        let global = format!("1H,,1H;,4Ha,b;,,,,32,38,6,308,15,,1.0D0,{unit};");
        [
            line("", 'S', 1),
            line(&global, 'G', 1),
            section(&directory, 'D'),
            section(&parameters, 'P'),
            line("", 'T', 1),
        ]
        .concat()
    }
}

/// A drum of radius 10 and height 30 with this side. Its caps' circles start at other places.
fn drum(side: fn(&mut Writer), cap_radius: f64) -> Writer {
    let mut it = Writer::default();
    side(&mut it);
    for (z, angle) in [(0.0, 1.0), (30.0, 4.0)] {
        let rim = it.circle(z, cap_radius, angle);
        it.cap(z, rim);
    }
    it
}

fn tabulated(it: &mut Writer) {
    let rim = it.circle(0.0, 10.0, 0.0);
    it.top(122, 0, format!("{rim},10,0,30"));
}

#[test]
fn a_drum_is_the_same_whatever_kind_of_surface_its_side_is() {
    let sides: [fn(&mut Writer); 5] = [
        tabulated,
        |it| {
            let [low, high] = [0.0, 30.0].map(|z| it.circle(z, 10.0, 0.0));
            it.top(118, 0, format!("{low},{high},0,0"));
        },
        |it| {
            let rim = it.circle(0.0, 12.0, 0.0);
            let base = it.add(122, 0, format!("{rim},12,0,30"));
            it.top(140, 0, format!("1,0,0,2,{base}"));
        },
        // Trimmed in its parameters alone.
        |it| {
            let [axis, line] = ["0,0,0,0,0,1", "10,0,-30,10,0,30"].map(|ends| it.add(110, 0, ends));
            let surface = it.add(120, 0, format!("{axis},{line},0,{TAU}"));
            let corners = [(0.5, 0.0), (1.0, 0.0), (1.0, TAU), (0.5, TAU), (0.5, 0.0)]
                .map(|(u, v)| format!("{u},{v},0"));
            let sides: Vec<String> =
                corners.windows(2).map(|ends| it.add(110, 0, ends.join(",")).to_string()).collect();
            let outline = it.add(102, 0, format!("4,{}", sides.join(",")));
            let trim = it.add(142, 0, format!("0,{surface},{outline},0,1"));
            it.top(144, 0, format!("{surface},1,0,{trim}"));
        },
        // A bounded surface, between two rims with no seam.
        |it| {
            let (origin, axis) = (it.add(116, 0, "0,0,0"), it.add(123, 0, "0,0,1"));
            let surface = it.add(192, 0, format!("{origin},{axis},10"));
            let [low, high] = [(0.0, 1), (30.0, 2)].map(|(z, sense)| {
                let rim = it.circle(z, 10.0, 0.0);
                it.add(141, 0, format!("0,1,{surface},1,{rim},{sense},0"))
            });
            it.top(143, 0, format!("0,{surface},2,{low},{high}"));
        },
    ];
    for side in sides {
        assert_measures(&drum(side, 10.0).text("2,2HMM"), 800.0 * PI, Some(3000.0 * PI));
    }
    let in_centimetres = model(&drum(tabulated, 10.0).text("3,2HCM")).mesh;
    assert_near(in_centimetres.volume_of(in_centimetres.all()), 3e6 * PI, 1e-3);
}

/// The name takes 6 columns in UTF-8, 4 in Shift JIS and 2 in Latin-1.
#[test]
fn a_name_in_any_encoding_leaves_the_unit_in_its_place() {
    let whole = drum(tabulated, 10.0).text("10,2HCM");
    for (name, bytes) in [("動翼", 6), ("動翼", 4), ("äé", 2)] {
        let named = whole.replace("4Ha,b;,,,,", &format!("{bytes}H{name},,,,"));
        let named = named.replace("2HCM;  ", &format!("2HCM;{:1$}", "", 6 - bytes));
        assert_eq!(model(&named).unit_mm, 10.0, "{named}");
    }
    let miscounted = whole.replace("4Ha,b;", "5Ha,b;").replace("2HCM;    ", "2HCM,1,1;");
    assert!(refusal(&miscounted).contains("global section is damaged"));
}

#[test]
fn a_gap_of_a_tenth_is_sewn_and_a_wider_one_stays_open() {
    let [near, far] = [10.09, 10.5].map(|radius| model(&drum(tabulated, radius).text("2,2HMM")));
    assert!(near.mesh.borders().is_empty() && near.sewn_mm == 0.1);
    assert_near(near.mesh.volume_of(near.mesh.all()), 3000.0 * PI, 5e-3);
    assert_eq!(far.mesh.borders().len(), 4);
}

#[test]
fn a_half_circle_spun_is_a_ball_wherever_a_subfigure_puts_it() {
    let mut it = Writer::default();
    let (axis, arc) = (it.add(110, 0, "0,0,0,1,0,0"), it.add(100, 0, "0,0,0,3,0,-3,0"));
    let ball = it.add(120, 0, format!("{axis},{arc},0,6.283"));
    let figure = it.add(308, 0, format!("0,4Hball,1,{ball}"));
    it.top(408, 0, format!("{figure},50,0,0,2"));
    assert_measures(&it.text("2,2HMM"), 144.0 * PI, Some(288.0 * PI));
    assert_near(model(&it.text("2,2HMM")).mesh.bounds().high.x, 56.0, 1e-9);
}

/// An ellipse's area, and Archimedes's two thirds of the rectangle round a parabola's segment.
#[test]
fn conics_and_cubic_splines_bound_their_areas() {
    let segment = "0,0,0,0,0,0,0,0,0,0,0,0";
    for (kind, parameters, is_closed, area_mm2) in [
        (104, "0.01,0,0.04,0,0,-1,0,10,0,10,0".to_owned(), true, 50.0 * PI),
        (104, "0.1,0,0,0,-1,0,0,-10,10,10,10".to_owned(), false, 400.0 / 3.0),
        (112, format!("3,1,2,1,0,20,-10,1,0,0,10,-2,0.1,0,0,0,0,0,{segment}"), false, 400.0 / 3.0),
    ] {
        let mut it = Writer::default();
        let (curve, chord) = (it.add(kind, 0, parameters), it.add(110, 0, "-10,10,0,10,10,0"));
        let outline = if is_closed { curve } else { it.add(102, 0, format!("2,{curve},{chord}")) };
        it.cap(0.0, outline);
        assert_measures(&it.text("2,2HMM"), area_mm2, None);
    }
}

#[test]
fn what_is_damaged_or_not_understood_is_named() {
    let whole = drum(tabulated, 10.0).text("2,2HMM");
    let mut block = drum(tabulated, 10.0);
    block.top(150, 0, "1,1,1");
    let mut doubling = Writer::default();
    let circle = doubling.circle(0.0, 1.0, 0.0);
    let outline = (0..25).fold(circle, |last, _| doubling.add(102, 0, format!("2,{last},{last}")));
    doubling.cap(0.0, outline);
    for (damaged, words) in [
        (doubling.text("2,2HMM"), "20 times for each byte"),
        (
            block.text("2,2HMM"),
            "entity 21 (type 150, form 0) is not understood as a body\n  --> part:23",
        ),
        (
            whole.replace("122,1,10,", "122,3,10,"),
            "entity 3 (type 122, form 0) is not understood as a curve",
        ),
        (whole.replace("122,1,10,", "122,0,10,"), "it points to entity 0, which is missing"),
        (whole.replace("122,1,10,", "122,1,1x,"), "is no number"),
        (whole[..whole.len() - 200].to_owned(), "cut short"),
        (drum(tabulated, 10.0).text(","), "does not state its units"),
        (Writer::default().text("2,2HMM"), "holds no solid and no surface"),
    ] {
        assert!(refusal(&damaged).contains(words), "{}", refusal(&damaged));
    }
    assert_damage_never_panics(&whole, 150);
}

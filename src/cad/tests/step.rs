//! STEP, in the styles of several writers.

use std::f64::consts::PI;

use super::{assert_damage_never_panics, assert_measures, model, refusal};
use crate::numerics::{Vector3, assert_near};

const MM: &str = "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))";

/// A file under construction. Each method gives the reference of what it adds.
#[derive(Default)]
struct Writer(Vec<String>);

impl Writer {
    fn add(&mut self, record: impl Into<String>) -> String {
        self.0.push(record.into());
        format!("#{}", self.0.len())
    }

    fn point(&mut self, [x, y, z]: [f64; 3]) -> String {
        self.add(format!("CARTESIAN_POINT('',({x:?},{y:?},{z:?}))"))
    }

    /// A frame at a point, with the usual axes.
    fn frame(&mut self, origin: [f64; 3]) -> String {
        let origin = self.point(origin);
        self.add(format!("AXIS2_PLACEMENT_3D('',{origin},$,$)"))
    }

    fn about_z(&mut self, name: &str, z: f64, sizes: &str) -> String {
        let frame = self.frame([0.0, 0.0, z]);
        self.add(format!("{name}('',{frame}{sizes})"))
    }

    /// A whole circle about z as one edge, and so with no seam to meet.
    fn rim(&mut self, z: f64, radius: f64) -> String {
        let (circle, point) =
            (self.about_z("CIRCLE", z, &format!(",{radius:?}")), self.point([0.0, radius, z]));
        let vertex = self.add(format!("VERTEX_POINT('',{point})"));
        self.add(format!("EDGE_CURVE('',{vertex},{vertex},{circle},.T.)"))
    }

    /// Each rim comes with whether it runs counter-clockwise.
    fn face(&mut self, surface: &str, rims: &[(&String, bool)]) -> String {
        let bound = |&(rim, is_forward): &(&String, bool)| {
            let edge = self.add(format!(
                "ORIENTED_EDGE('',*,*,{rim},.{}.)",
                if is_forward { 'T' } else { 'F' }
            ));
            let edges = self.add(format!("EDGE_LOOP('',({edge}))"));
            self.add(format!("FACE_BOUND('',{edges},.T.)"))
        };
        let bounds = rims.iter().map(bound).collect::<Vec<_>>().join(",");
        self.add(format!("ADVANCED_FACE('',({bounds}),{surface},.T.)"))
    }

    fn disc(&mut self, z: f64, rim: &String) -> String {
        let plane = self.about_z("PLANE", z, "");
        self.face(&plane, &[(rim, true)])
    }

    fn solid(&mut self, faces: &[String]) -> String {
        let shell = self.add(format!("CLOSED_SHELL('',({}))", faces.join(",")));
        self.add(format!("MANIFOLD_SOLID_BREP('',{shell})"))
    }

    /// A drum of radius 10 and height 30, whose side is this surface.
    fn drum(&mut self, side: &str) -> String {
        let (low, high) = (self.rim(0.0, 10.0), self.rim(30.0, 10.0));
        let faces = [
            self.face(side, &[(&low, true), (&high, false)]),
            self.disc(0.0, &low),
            self.disc(30.0, &high),
        ];
        self.solid(&faces)
    }

    /// A representation whose angles are in degrees.
    fn shape(&mut self, items: &str, length: &str) -> String {
        let radian = self.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))");
        let size = self.add(format!(
            "PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE(0.01745329252),{radian})"
        ));
        let degree = self.add(format!(
            "(CONVERSION_BASED_UNIT('DEGREE',{size})NAMED_UNIT(*)PLANE_ANGLE_UNIT())"
        ));
        let length = self.add(length);
        let context = self.add(format!("(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{degree}))REPRESENTATION_CONTEXT('',''))"));
        self.add(format!("SHAPE_REPRESENTATION('it''s',({items}),{context})"))
    }

    fn text(&self) -> String {
        let records: String =
            (1..).zip(&self.0).map(|(id, record)| format!("#{id} = {record};\n")).collect();
        format!(
            "ISO-10303-21;\nHEADER;\n/* a note; */ FILE_SCHEMA(('AP242'));\nENDSEC;\nDATA;\n{records}ENDSEC;\nEND-ISO-10303-21;\n"
        )
    }
}

fn file(body: impl FnOnce(&mut Writer) -> String) -> String {
    let mut writer = Writer::default();
    let body = body(&mut writer);
    writer.shape(&body, MM);
    writer.text()
}

fn plain_drum(it: &mut Writer) -> String {
    let side = it.about_z("CYLINDRICAL_SURFACE", 0.0, ",10.");
    it.drum(&side)
}

#[test]
fn a_drum_is_the_same_whatever_kind_of_surface_its_side_is() {
    let sides: [fn(&mut Writer) -> String; 5] = [
        |it| it.about_z("CYLINDRICAL_SURFACE", -7.0, ",10."),
        |it| {
            let base = it.about_z("CYLINDRICAL_SURFACE", 0.0, ",7.");
            it.add(format!("OFFSET_SURFACE('',{base},3.,.F.)"))
        },
        |it| {
            let (circle, up) =
                (it.about_z("CIRCLE", 50.0, ",10."), it.add("DIRECTION('',(0.,0.,1.))"));
            let step = it.add(format!("VECTOR('',{up},2.5)"));
            it.add(format!("SURFACE_OF_LINEAR_EXTRUSION('',{circle},{step})"))
        },
        |it| {
            let (ends, origin) =
                ([-1.0, 31.0].map(|z| it.point([10.0, 0.0, z])).join(","), it.point([0.0; 3]));
            let (line, axis) = (
                it.add(format!("POLYLINE('',({ends}))")),
                it.add(format!("AXIS1_PLACEMENT('',{origin},$)")),
            );
            it.add(format!("SURFACE_OF_REVOLUTION('',{line},{axis})"))
        },
        // The circle of nine control points on a square.
        |it| {
            let square =
                [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)];
            let row = |(x, y): (i32, i32)| {
                format!(
                    "({})",
                    [0.0, 30.0]
                        .map(|z| it.point([10.0 * f64::from(x), 10.0 * f64::from(y), z]))
                        .join(",")
                )
            };
            let (rows, weights) =
                (square.map(row).join(","), ["(1.,1.)"; 5].join(",(0.70710678,0.70710678),"));
            it.add(format!("(BOUNDED_SURFACE()B_SPLINE_SURFACE(2,1,({rows}),.UNSPECIFIED.,.T.,.F.,.F.)B_SPLINE_SURFACE_WITH_KNOTS((3,2,2,2,3),(2,2),(0.,1.,2.,3.,4.),(0.,1.),.UNSPECIFIED.)RATIONAL_B_SPLINE_SURFACE(({weights}))SURFACE())"))
        },
    ];
    for side in sides {
        let drum = file(|it| {
            let side = side(it);
            it.drum(&side)
        });
        assert_measures(&drum, 800.0 * PI, Some(3000.0 * PI));
    }
}

#[test]
fn faces_close_at_their_poles() {
    let cone = file(|it| {
        let (side, rim) = (it.about_z("CONICAL_SURFACE", 0.0, ",10.,45."), it.rim(0.0, 10.0));
        let faces = [it.face(&side, &[(&rim, false)]), it.disc(0.0, &rim)];
        it.solid(&faces)
    });
    assert_measures(&cone, 100.0 * PI * (1.0 + 2f64.sqrt()), Some(1000.0 * PI / 3.0));
    // Only the rim's direction tells the cap of height 2 from that of height 8.
    for (is_above, height) in [(true, 2.0), (false, 8.0)] {
        let cap = file(|it| {
            let (ball, rim) = (it.about_z("SPHERICAL_SURFACE", 0.0, ",5."), it.rim(3.0, 4.0));
            let faces = [it.face(&ball, &[(&rim, is_above)]), it.disc(3.0, &rim)];
            it.solid(&faces)
        });
        assert_measures(
            &cap,
            PI * (10.0 * height + 16.0),
            Some(PI * height * height * (15.0 - height) / 3.0),
        );
    }
}

#[test]
fn a_surface_with_no_boundary_is_whole() {
    let whole = |name: &'static str, sizes: &'static str| {
        file(|it| {
            let surface = it.about_z(name, 0.0, sizes);
            let face = it.face(&surface, &[]);
            it.solid(&[face])
        })
    };
    assert_measures(&whole("SPHERICAL_SURFACE", ",6."), 144.0 * PI, Some(288.0 * PI));
    assert_measures(&whole("TOROIDAL_SURFACE", ",9.,5."), 180.0 * PI * PI, Some(450.0 * PI * PI));
}

/// A drum in millimetres, used twice by an assembly in inches.
fn assembly() -> String {
    let mut it = Writer::default();
    let (drum, origin) = (plain_drum(&mut it), it.frame([0.0; 3]));
    let (part, metre) =
        (it.shape(&drum, MM), it.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.))"));
    let size = it.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.0254),{metre})"));
    let (beside, above, map) = (
        it.frame([2.0, 0.0, 0.0]),
        it.frame([0.0, 0.0, 3.0]),
        it.add(format!("REPRESENTATION_MAP({origin},{part})")),
    );
    let mapped = it.add(format!("MAPPED_ITEM('',{map},{above})"));
    let whole = it.shape(
        &mapped,
        &format!("(CONVERSION_BASED_UNIT('INCH',{size})LENGTH_UNIT()NAMED_UNIT(*))"),
    );
    let change = it.add(format!("ITEM_DEFINED_TRANSFORMATION('','',{origin},{beside})"));
    it.add(format!("(REPRESENTATION_RELATIONSHIP('','',{part},{whole})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({change})SHAPE_REPRESENTATION_RELATIONSHIP())"));
    it.text()
}

#[test]
fn an_assembly_places_each_use_of_a_part_in_its_own_units() {
    assert_measures(&assembly(), 1600.0 * PI, Some(6000.0 * PI));
    let high = model(&assembly()).mesh.bounds().high;
    assert!((high - Vector3::new(60.8, 10.0, 106.2)).norm() < 0.01, "{high}");
}

#[test]
fn line_ends_mean_nothing_even_within_a_number() {
    let whole = file(plain_drum).replace('\n', "");
    let wrapped: Vec<&str> =
        (0..whole.len()).step_by(17).map(|at| &whole[at..whole.len().min(at + 17)]).collect();
    let mesh = model(&wrapped.join("\r\n")).mesh;
    assert_near(mesh.volume_of(mesh.all()), 3000.0 * PI, 3e-3);
}

#[test]
fn what_is_damaged_or_not_understood_is_named() {
    let drum = file(plain_drum);
    let deep = format!("(0.0,{}{}", "(".repeat(40), ")".repeat(40));
    for (old, new, words) in [
        (
            "CYLINDRICAL_SURFACE",
            "BLEND_SURFACE",
            "#3 (BLEND_SURFACE) is not understood as a surface\n  --> part:8",
        ),
        ("CIRCLE", "CLOTHOID", "(CLOTHOID) is not understood as a curve"),
        ("MANIFOLD_SOLID_BREP", "CSG_SOLID", "(CSG_SOLID) is not understood as a body"),
        ("MANIFOLD_SOLID_BREP", "TESSELLATED_SOLID", "(TESSELLATED_SOLID) is not understood"),
        ("#2,10.)", "#2,14.)", "its boundary lies 4.000 mm off its surface"),
        ("#2,10.)", "#999,10.)", "it refers to #999, which is missing"),
        ("CYLINDRICAL_SURFACE('',#2", "OFFSET_SURFACE('',#3", "it refers to itself"),
        ("#2,10.)", "#2,,10.)", "not a well-formed STEP record\n  --> part:8"),
        ("(0.0,0.0", &deep, "nested over 32 deep"),
        ("#4 =", "#3 =", "#3 is defined twice"),
        ("(LENGTH_UNIT()", "(MASS_UNIT()", "no unit of length"),
        ("END-ISO-10303-21;", "", "cut short"),
    ] {
        let refusal = refusal(&drum.replace(old, new));
        assert!(refusal.contains(words), "{refusal}");
    }
    assert_damage_never_panics(&assembly(), 150);
}

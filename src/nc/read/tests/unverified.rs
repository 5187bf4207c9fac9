//! Words that must keep a program from being verified, and words that must not.

use super::{assert_ends_at, run};
use crate::path::UnverifiedReason::{self, *};

/// With a straight feed move after the lines.
fn and_a_cut(post: &str, lines: &str) -> String {
    let cut = match post {
        "heidenhain" => "L X+10 Y+0 Z+30",
        "apt" => "GOTO/10,0,30",
        _ => "X10. Y0. Z30.",
    };
    format!("{lines} | {cut}")
}

/// `cases` has a comma and a blank between its programs.
#[track_caller]
fn assert_flagged(post: &str, reason: UnverifiedReason, cases: &str) {
    for lines in cases.split(", ") {
        let unverified = run(post, &and_a_cut(post, lines)).unverified();
        assert!(unverified.contains_key(reason.reason()), "{post}: {lines}: {unverified:?}");
    }
}

#[test]
fn iso_words_that_are_not_modelled_are_flagged() {
    for post in ["linuxcnc", "fanuc", "haas"] {
        assert_flagged(post, Call, "M98 P10, G65 P9810 Z5. F100., G66 P9000");
        assert_flagged(post, Jumps, "GOTO 10, IF [#1 EQ 0] GOTO 5, WHILE [#1 LT 2] DO1, M99 P5");
        assert_flagged(post, PastEnd, "M99, %, O2000");
        assert_flagged(post, ControlData, "G10 L2 P1 Z-3., G10 L10 P1 R5., #5223=-3., #[#9]=1");
        assert_flagged(post, ControlData, "IF [#1 EQ 0] THEN #5223=1.");
        assert_flagged(post, OtherOffset, "G55, G59");
        assert_flagged(post, ToolLength, "G43 H2, G49, G43 H0, G44 H1, T2 M6, T0 M6 | G43 H1");
        assert_flagged(post, Compensation, "G41 D1, G42");
        assert_flagged(post, Transform, "G28 G91 Z0. | G90 G92 Z0. | G0 Z40.");
        assert_flagged(post, MachineFunction, "M123, M60");
        assert_flagged(post, MachineMove, "G53 G0 Z-300. | Z40., G91 G53 G0 Z0. | G90 Z40.");
        assert_flagged(post, UnknownStart, "G28 G91 Z0. | G0 Z-300. | G90 Z40.");
        assert_flagged(post, BlockDelete, "/M30 | M1, /G91, /#1=5, /Z35.");
        assert_flagged(post, UnknownCode, "G31 Z5., G12.1, X1. R2., X1. K2., E5, P3, (open, /2 M8");
        assert_flagged(post, UnknownValue, "Z#7, X1. X2., G1.55, M3.5, T#7, G2 X9. I1. | G1");
        assert_flagged(post, UnknownFeed, "F#7, F0., S#7, G96 S100, G20 | G21, G93");
        assert_flagged(post, OtherAxis, "B5., W1.");
        assert_flagged(post, Cycle, "G81 Z5. R10. | G80 G1");
    }
    assert_flagged("linuxcnc", UnknownCode, "G43.4 H1, G5.1 Q1, G68 R5, G7, M72, H2, (ABORT,x)");
    assert_flagged("linuxcnc", LooseBlending, "G64 P2, G20 | G64 P0.1");
    assert_flagged("linuxcnc", UnknownValue, "G4 X2");
    assert_flagged("linuxcnc", UnknownFeed, "G94, G20 F10");
    assert_flagged("linuxcnc", ToolLength, "G43.1 Z-3");
    assert_flagged("linuxcnc", Transform, "G92.3");
    assert_flagged("linuxcnc", Call, "o<cut> call [1]");
    assert_flagged("linuxcnc", Jumps, "o10 repeat [3], o10 if [#1]");
    assert_flagged("fanuc", Transform, "G68 X0. Y0. R5., G51 P500, G51.1 Y0., G91 G52 Z1. | G90");
    assert_flagged("fanuc", Transform, "G51.1 X0. Y0. | G50.1 X0., G92 Z1. | G92.1");
    assert_flagged("fanuc", UnknownCode, "G5 P10001, G54.2 P1, G187, M8; Z-5., G50 Z0.");
    assert_flagged("fanuc", UnknownValue, "G4 P1.5, G16 G91 X5. | G15 G90");
    assert_flagged("fanuc", ToolLength, "H2");
    assert_flagged("fanuc", Corner, "Y5. ,R50., Y5. ,C1. | G0 Z45. | G1, Y5. ,R1.");
    assert_flagged("haas", Transform, "G101 X0., G254");
}

#[test]
fn sinumerik_words_that_are_not_modelled_are_flagged() {
    for (unverified, cases) in [
        (Call, "L10, MY_CUT(1), CALL \"CUT\""),
        (Jumps, "GOTOF DONE, IF R1==0, REPEAT START P=2, ENDWHILE"),
        (PastEnd, "M17, RET"),
        (Transform, "ROT Z5, AROT RPL=5, MIRROR Y0, ASCALE Z0.5, CYCLE800(1)"),
        (ControlData, "$P_UIFR[1]=CTRANS(Z), $TC_DP3[1]=5"),
        (OtherOffset, "G55, G500, G507"),
        (ToolLength, "D0, D2, G18"),
        (LooseBlending, "CYCLE832(2,3,1), G641 ADIS=2, CTOL=1"),
        (MachineMove, "G0 SUPA Z610 | SUPA Z100 | Z40"),
        (UnknownCode, "OFFN=1 | X1, TOFFL=-3 | X1, G58 Z-3, G291, TRAORI(2), A2=5, H5, DIAMON"),
        (UnknownValue, "B3=1, TRAORI | C3=0, TRAORI | C3=-1, Z=R7, G4 F2 Z5"),
        (UnknownValue, "DEF INT N=2.5 | Z=N"),
        (UnknownFeed, "FGROUP(X), FGREF[A]=20, FLIN, X1 FB=5"),
        (OtherAxis, "TRAORI | A3=1 C3=1"),
        (Cycle, "MCALL CYCLE81(1), POCKET3(1)"),
    ] {
        assert_flagged("siemens", unverified, cases);
    }
}

#[test]
fn klartext_blocks_that_are_not_modelled_are_flagged() {
    for (unverified, cases) in [
        (Call, "CALL LBL 1, CALL PGM CUT"),
        (Jumps, "CALL LBL 1 REP 2, FN 9: IF +0 EQU +0 GOTO LBL 1"),
        (Transform, "CYCL DEF 8.1 Y, CYCL DEF 10.1 ROT+5, CYCL DEF 11.1 SCL 0.5, CYCL DEF 7.1 #5"),
        (Transform, "CYCL DEF 26.1 X1 Y0.5, PLANE SPATIAL SPA+5 SPB+0 SPC+0 STAY, TOOL CALL Y"),
        (Transform, "TRANS DATUM AXIS Z-3 | TRANS DATUM AXIS X+1, TRANS DATUM TABLE TABLINE2"),
        (ControlData, "FN 17: SYSWRITE ID503 NR1 IDX3 = -3, TOOL DEF 1 L+5 R+6"),
        (OtherOffset, "CYCL DEF 247 DATUM SETTING |   Q339=+1"),
        (Transform, "CYCL DEF 26.1 X0.5 | CYCL DEF 26.1 Y1, CYCL DEF 19.1 A+5 | CYCL DEF 19.1 B+0"),
        (Transform, "CYCL DEF 10.1 ROT+5 | CYCL DEF 10.1 IROT+0, CYCL DEF 10.1 ROT+Q1"),
        (LooseBlending, "CYCL DEF 32.1 T2"),
        (ToolLength, "TOOL CALL Z DL-3"),
        (Compensation, "L X+1 RL, L X+1 R+, APPR LT X+1 Y+1 LEN5 RL"),
        (Cycle, "CYCL CALL, L X+1 M99, CYCL DEF 220 PATTERN, TCH PROBE 417"),
        (UnknownCode, "M118, M130, M144, FUNCTION PARAXMODE X Y W, SEL TABLE \"A\", X+5"),
        (UnknownValue, "L Z+Q7, LP PR+5 PA+0, M140 MB-5, Q1=5 | Q1=INT Q1 | L Z+Q1"),
        (UnknownFeed, "L X+1 F AUTO, L X+1 FZ0.1, M103 F20, M116"),
        (MachineMove, "L Z-300 FMAX M91 | L Z+40 FMAX"),
    ] {
        assert_flagged("heidenhain", unverified, cases);
    }
}

#[test]
fn apt_records_that_are_not_modelled_are_flagged() {
    for (unverified, cases) in [
        (UnknownCode, "INSERT/G52 Z-3., ROTABL/90, UNITS/CM, GOTO/1,2, 1,2,3, GOFWD/L1, SET/MODE"),
        (UnknownCode, "LOADTL/1,LENGTH,3, FEDRAT/5,FPM, GOTO/1,2,3*2"),
        (Transform, "TRANS/0,0,-3, ORIGIN/1,0,0, MSYS/0,0,3,1,0,0,0,1,0, TRACUT/M1"),
        (OtherAxis, "TLAXIS/1,0,1"),
        (Compensation, "CUTCOM/LEFT"),
        (Call, "CALL/CUT"),
    ] {
        assert_flagged("apt", unverified, cases);
    }
}

#[test]
fn harmless_words_leave_the_program_verified() {
    for (post, lines) in [
        (
            "linuxcnc",
            "G64 P0.01 Q0 | G61.1 | G8 G40 G80 G91.1 G1 | M48 M7 | /M8 | T2 | (MSG,x) ; y",
        ),
        ("fanuc", "G5.1 Q1 R5 | G05 P10000 | G8 P1 | G69 G50 G15 G67 | M11 M1 D1; | G52 X0. Z0."),
        ("haas", "G187 P3 E0.01 | G103 P1 | M88 | G255 | IF [#1 GT 5] THEN #3000=1 (WORN)"),
        (
            "siemens",
            "CYCLE832(0.01,1,1) | MSG(\"a;)\") | START: SOFT G642 ADIS=0.1 | CYCLE800() | ROT Z0",
        ),
        ("heidenhain", "* - PASS | CYCL DEF 32.1 T0.01 | LBL 1 | TOOL DEF 2 | PLANE RESET STAY"),
        ("heidenhain", "CYCL DEF 200 DRILLING ~ | Q200=2 ;GAP ~ | Q201=-5 | CYCL DEF 11.1 SCL 1"),
        ("heidenhain", "CYCL DEF 10.1 IROT+5 | CYCL DEF 10.1 ROT+0 | L X+1 R F M"),
        ("apt", "PPRINT G0 | COOLNT/ON | MSYS/0,0,0,1,0,0,0,1,0 | INSERT/(NOTE) | END-OF-PATH"),
    ] {
        assert_ends_at(&run(post, &and_a_cut(post, lines)), [10.0, 0.0, 30.0]);
    }
}

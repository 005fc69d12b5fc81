use super::*;
use crate::{pattern::syntax::Spot, support::error::Result, video::signal::Signal};

fn evaluate(text: &str) -> Result<Value> {
    let signal = Signal {
        format: "625i50".parse()?,
        ..Signal::default()
    };
    Scope::new(signal)
        .value(&Expr::parse(text, Spot::default()))
        .map_err(|fault| fault.error)
}

#[test]
fn arithmetic_follows_the_usual_rules() {
    for (text, expected) in [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 2 - 3", 5.0),
        ("-(1 + 1) * -3", 6.0),
        ("13.5e6 - 13_500_000 + 0x10", 16.0),
        ("50 %", 0.5),
        ("mod(-1, 4) + min(3, 2, 5) + pick(2, 10, 20, 30)", 35.0),
        ("floor(0.3 / 0.1) + round(2.5) + ceil(0.1 * 3 / 0.3)", 7.0),
        ("if(1 > 2, 1 / 0, 2 > 1 and not 1 == 2, 5, 6)", 5.0),
        ("if(format == '625I50' or 1 / 0 > 0, 1, 2)", 1.0),
        ("code(940) + code(235, 8)", 2.0),
    ] {
        assert_eq!(evaluate(text).unwrap(), Value::number(expected), "{text}");
    }
}

#[test]
fn times_and_frequencies_become_pixels_at_the_formats_clock() {
    for text in [
        "2 us == 27 px",
        "2T == 200 ns",
        "1 / 1 MHz == 13.5PX",
        "frame == 40 ms",
        "clock / 2 == 6750 kHz",
    ] {
        assert_eq!(evaluate(text).unwrap(), Value::Switch(true), "{text}");
    }
}

#[test]
fn colours_add_and_scale() {
    assert_eq!(
        evaluate("(red + #00FF00) * 50% + 25%").unwrap(),
        Value::Color([0.75, 0.75, 0.25])
    );
}

#[test]
fn mistakes_are_named() {
    for (text, expected) in [
        ("1/2 - 4 px", "do not go together"),
        ("3 furlongs", "no unit \"furlongs\""),
        ("sqrt(-1)", "not a finite number"),
        ("NaN", "NaN is not a finite number"),
        ("flor(1)", "did you mean \"floor\"?"),
        ("if(true, 1, false, 2)", "this is written if("),
        ("(1", "expected \")\""),
        ("0,5", "the decimal mark is a point"),
        ("pick(2, 1, 2)", "no value number 2"),
        (&"(".repeat(900), "nested too deeply"),
    ] {
        let error = evaluate(text).unwrap_err().to_string();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn the_longest_expression_fits_the_stack() {
    assert_eq!(
        evaluate(&["1"; 500].join("+")).unwrap(),
        Value::number(500.0)
    );
}

//! SCPI as bytes in and bytes out.

use proptest::{collection::vec, prelude::*, sample::select};
use testcard::fuzz::Bench;

trait Check {
    /// Checks each pair whole, and then a byte at a time.
    fn check(&self, pairs: &[(&str, &str)]);
}

impl Check for Bench {
    fn check(&self, pairs: &[(&str, &str)]) {
        for (input, output) in pairs {
            let input = format!("{input}\n");
            let output = format!("{output}\n");
            assert_eq!(self.replies([input.as_bytes()]), output, "{input}");
            assert_eq!(self.replies(input.as_bytes().chunks(1)), output, "{input}");
        }
    }
}

#[test]
fn messages_end_and_join_as_clients_expect() {
    Bench::new().check(&[
        ("*OPC?\r\n*OPC?\r*OPC?", "1\n1\n1"),
        (
            "\r\n\n  *OPC?;\n*ESE 60;*SRE 48;*CLS;\nSYST:ERR?",
            "1\n0,\"No error\"",
        ),
        (&format!("{}*OPC?", "OUTP:RED ON\n".repeat(40)), "1"),
        ("*OPC?;PATT?;*OPT?", "1;\"bars-75\";0"),
        ("*OPC?;BOGUS;*OPT?", "1"),
        ("*OPX\x08C?", "1"),
    ]);
}

#[test]
fn headers_have_long_short_and_optional_forms_and_a_path() {
    Bench::new().check(&[
        (
            ":SOURce:PATTern:NAME 'ramp';:patt?;:Sour1:Patt:Name?",
            "\"ramp\";\"ramp\"",
        ),
        (
            "OUTP:RED OFF;BLUE 0;*OPC?;RED?;GRE?;BLUE:STAT?;STAT?",
            "1;0;1;0;0",
        ),
        (
            "OUTP:OVER:TEXT:DATA 'a;''b\"';STAT ON;DATA?;STAT?",
            "\"a;'b\"\"\";1",
        ),
        (
            "OUTP:RED OFF;PATT?\nSYST:ERR?",
            "-113,\"Undefined header;OUTP:PATT?\"",
        ),
    ]);
}

#[test]
fn numbers_have_forms_units_and_limits() {
    Bench::new().check(&[
        ("*ESE #H3C;*ESE?;*ESE #q17;*ESE?;*ESE #B101;*ESE?;*ESE 4.5;*ESE?;*ESE 0.0;*ESE?;*ESE +1.2 E 1;*ESE?", "60;15;5;5;0;12"),
        ("RATE 100 ms;RATE?;RATE 2.5S;RATE?;RATE MAX;RATE?;RATE def;RATE?;RATE? MIN", "0.1;2.5;8.5;1;0"),
        ("PATT flat;PATT:PAR level,5e1 PCT;PAR? level;PAR? level,MAX;PAR level,DEF;PAR? 'Level'", "50;109;30"),
        ("PATT zone-plate;PATT:PAR speed,0.0001 MHZ;PAR? speed;PAR speed,0.002kHz;PAR? speed", "100;2"),
        ("PATT:PAR white,100;PAR shaping,OFF;PAR? white;PAR? shaping;PAR:CAT?", "\"100\";0;\"white\",\"shaping\""),
        ("PATT pulse-bar;PATT:PAR width,4t;PAR? width;:OUTP 0.4;OUTP?;OUTP -2;OUTP?", "\"4T\";0;1"),
    ]);
}

#[test]
fn each_mistake_has_its_standard_number_and_changes_nothing() {
    let bench = Bench::new();
    let settings = "PATT?;PATT:PAR? white;*ESE?;:OUTP?;RATE?;OUTP:STAN?;:SEQ:COUN?\n";
    for (input, number) in [
        ("PATT&", -101),
        (":", -102),
        ("*ESE 4 5", -103),
        ("*ESE '4'", -104),
        ("*ESE 4,5", -108),
        ("*IDN? 1", -108),
        ("*ESE", -109),
        ("PATT:PAR white,", -109),
        ("ABCDEFGHIJKLM", -112),
        ("PATTE 'ramp'", -113),
        ("*IDN", -113),
        ("OUTP2 OFF", -114),
        ("*ESE 1.2.3", -121),
        ("*ESE 1e999", -123),
        (&format!("*ESE {}", "1".repeat(256)), -124),
        ("RATE 1 HZ", -131),
        ("*ESE 4 S", -138),
        ("OUTP MAYBE", -141),
        ("PATT 'ramp", -151),
        ("PATT:DEF #0abc", -161),
        ("*TRG", -211),
        ("SEQ:STAR", -221),
        ("SYST:KEY remote", -221),
        ("OUTP:STAN '33x4p25'", -221),
        ("PATT:DEF 'ramp',#230Pattern(version:1,picture:[ ])", -221),
        (
            "PATT:DEF #254Pattern(version:1,lines:{\"a\":[]},rise:\"4%\",picture:[])",
            -224,
        ),
        ("*ESE 999", -222),
        ("RATE 8.6", -222),
        ("RATE NAN", -222),
        ("FETC:PIX? 64,0", -222),
        ("SEQ:APP flat,1,level,110", -222),
        ("SEQ:APP flat,-1", -222),
        ("SEQ:REM MIN", -222),
        ("OUTP:STAN '99999x4p25'", -222),
        ("PATT 'nothing'", -224),
        ("PATT:PAR white,80", -224),
        ("*RCL 7", -224),
        ("PATT:DEF #14oops", -224),
        (&"A".repeat(200_000), -363),
    ] {
        let replies =
            bench.replies([input, "\nSYST:ERR?;ERR:COUN?\n", settings].map(str::as_bytes));
        let (error, rest) = replies
            .split_once("\";0\n")
            .unwrap_or_else(|| panic!("{input}: {replies}"));
        assert!(
            error.starts_with(&format!("{number},\"")) && error.matches(',').count() == 1,
            "{input}: {error}"
        );
        assert_eq!(rest, bench.replies([settings.as_bytes()]), "{input}");
    }
}

#[test]
fn the_status_byte_sums_up_the_registers() {
    assert_eq!(Bench::new().events(), 128, "power on");
    Bench::new().check(&[
        ("BOGUS\n*STB?\n*ESE 32;*STB?\n*SRE 255;*SRE?;*STB?\n*ESR?;*ESR?\n*CLS;*STB?", "4\n36\n191;116\n32;0\n0"),
        ("RATE 9\n*RST;*ESR?;:SYST:ERR:COUN?", "16;1"),
        ("PATT ramp;*OPC;*WAI;*ESR?", "1"),
        ("SEQ:APP ramp,TRIG;STAR;*WAI;:STAT:OPER:COND?;ENAB 32\n*STB?\nSEQ:STOP;*WAI;:STAT:OPER:COND?;NTR 65535;NTR?", "16416\n128\n0;32767"),
        ("STAT:OPER:PTR 0;NTR 16384;:SEQ:APP ramp,9;STAR;:STAT:OPER?;:SEQ:STOP;:STAT:OPER?;OPER?", "0;16384;0"),
    ]);
}

#[test]
fn the_error_queue_keeps_the_oldest_and_marks_its_overflow() {
    let errors = String::from_iter((0..40).map(|number| format!("BAD{number}X\n")));
    let replies = Bench::new().replies([errors.as_bytes(), "SYST:ERR?\n".repeat(33).as_bytes()]);
    let replies = Vec::from_iter(replies.lines());
    assert_eq!(replies[0], "-113,\"Undefined header;BAD0X\"");
    assert_eq!(
        replies[30..],
        [
            "-113,\"Undefined header;BAD30X\"",
            "-350,\"Queue overflow\"",
            "0,\"No error\""
        ]
    );
}

#[test]
fn a_block_may_hold_anything_and_comes_back() {
    let ron = "Pattern(version: 1, // ;'\"\nlines: {\"a\": [Flat(1)]}, picture: [Rows(\"a\")])";
    let block = format!("#2{}{ron}", ron.len());
    Bench::new().check(&[
        (
            &format!("PATT:DEF 'own',{block};DEF? own;:PATT own;:FETC:PIX? 0,0"),
            &format!("{block};940,512,512"),
        ),
        (
            &format!("PATT:DEF {block}\r\nPATT uploaded;PATT?"),
            "\"uploaded\"",
        ),
    ]);
}

#[test]
fn a_sequence_is_built_read_back_and_triggered() {
    Bench::new().check(&[
        (
            "SEQ:APP ramp,500 MS;APP flat,TRIG,level,0;APP dots,3 frames;MOVE 1,3;REM 2;COUN?;DATA? 1;DATA? 2",
            "2;\"flat\",TRIG,\"level\",0,\"color\",\"white\";\"ramp\",0.5,\"subcarrier\",0",
        ),
        (
            "SEQ:LOOP OFF;APP flat,TRIG;APP flat,TRIG,level,100;STEP?;STAR;STEP?;STAT?;*TRG;STEP?;:FETC:PIX? 1,1;*TRG;:SEQ:STEP?",
            "0;1;WAIT;2;940,512,512;0",
        ),
    ]);
}

#[test]
fn edits_go_to_a_recording_under_way_and_pass_a_step_whose_pattern_is_gone() {
    Bench::new().check(&[
        ("SEQ:APP dots,1;:SYST:KEY sequence;KEY ramp;KEY diamond;:SEQ:COUN?;APP dots,2;COUN?;DATA? 2", "2;3;\"diamond\",1"),
        ("PATT:DEF u,#230Pattern(version:1,picture:[ ]);:SEQ:APP u,1;APP diamond,1;:PATT:DEL u;:SEQ:MOVE 2,1;DATA? 1", "\"diamond\",1"),
    ]);
}

#[test]
fn noise_costs_one_error_however_many_line_ends_it_holds() {
    let noise = Vec::from_iter(
        (1..4000u64).map(|n| (n.wrapping_pow(3).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as u8),
    );
    assert_eq!(
        Bench::new().replies([
            &b"\xFF"[..],
            &noise,
            b"\nSYST:ERR:COUN?\nBAD\nSYST:ERR:COUN?\n"
        ]),
        "1\n2\n"
    );
}

#[test]
fn no_two_entries_answer_to_one_header() {
    for header in Bench::headers() {
        let long = header.replace(['[', ']'], "");
        let shortest = String::from_iter(header.split(['[', ']']).step_by(2));
        for typed in [long, shortest.replace(char::is_lowercase, "")] {
            let typed = Vec::from_iter(typed.trim_start_matches(':').split(':'));
            let found =
                Vec::from_iter(Bench::headers().filter(|header| Bench::answers_to(header, &typed)));
            assert_eq!(found, [header]);
        }
    }
}

/// Messages from the table's own headers, with parameters that may or may not suit them.
fn messages(repeatable: bool) -> impl Strategy<Value = Vec<u8>> {
    // These answer with the time, or outlast a reset.
    let passing = [
        "FRAMe",
        "TIMecode",
        "MOTion",
        "SCRoll",
        "LATE",
        "STATus",
        "*STB",
        "*OPC",
        "*ESR",
        "SAV",
        "DEL",
        "DEF",
        "STARt",
        "KEY",
        "REFerence",
    ];
    let headers = Bench::headers()
        .map(|header| header.replace(['[', ']'], ""))
        .filter(|header| header != "*TST");
    let headers =
        headers.filter(|header| !repeatable || !passing.iter().any(|word| header.contains(word)));
    let data = select(vec![
        "1", "0", "-3e1", "MAX", "ON", "flat", "'level'", "\"a;b\"", "#13a\nb", "#H1F", "2 ms",
        "TRIG", "", "#9", "'",
    ]);
    let unit = (
        select(Vec::from_iter(headers)),
        any::<bool>(),
        vec(data, 0..3),
        select(vec![";", "\n", "\r\n", "\r"]),
    )
        .prop_map(|(header, asks, data, end)| {
            format!(
                "{header}{} {}{end}",
                if asks { "?" } else { "" },
                data.join(",")
            )
            .into_bytes()
        });
    vec(prop_oneof![8 => unit, 1 => vec(any::<u8>(), 0..8)], 1..12).prop_map(|units| units.concat())
}

fn seeded(cases: u32) -> proptest::test_runner::TestRunner {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(488);
    proptest::test_runner::TestRunner::new(ProptestConfig {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    })
}

#[test]
fn any_way_of_splitting_the_input_gives_the_same_replies() {
    let bench = Bench::new();
    let outcome = seeded(300).run(
        &(messages(true), vec(1..9usize, 1..6)),
        |(mut input, sizes)| {
            input.extend(b"\nSYST:ERR:ALL?\n");
            let mut rest = &input[..];
            let mut sizes = sizes.into_iter().cycle();
            let pieces = std::iter::from_fn(|| {
                rest.split_off(..sizes.next()?.min(rest.len()))
                    .filter(|piece| !piece.is_empty())
            });
            prop_assert_eq!(bench.replies(pieces), bench.replies([&input[..]]));
            Ok(())
        },
    );
    outcome.unwrap();
}

#[test]
fn no_input_panics_or_spoils_the_next_connection() {
    let bench = Bench::new();
    let outcome = seeded(500).run(
        &prop_oneof![3 => messages(false), 1 => vec(any::<u8>(), 0..200)],
        |input| {
            let replies = bench.replies([&input[..], b"\nSYST:ERR:ALL?\n"]);
            prop_assert!(
                !replies.contains("cut short"),
                "a handler panicked: {replies}"
            );
            prop_assert_eq!(bench.replies([&b"PATT?\n"[..]]), "\"bars-75\"\n");
            Ok(())
        },
    );
    outcome.unwrap();
}

#[test]
fn a_line_end_in_a_string_belongs_to_it_and_is_never_a_command() {
    let refused = "-224,\"Illegal parameter value";
    let bench = Bench::new();
    for string in [
        "'a\r\n*ESE 4\r\nb'",
        "\"a\n*ESE 4\n\"",
        "'a\r''\n*ESE 4\n''x' ",
    ] {
        let input = format!("PATT {string};*ESE?\r\nSYST:ERR:COUN?;NEXT?\n");
        for piece in [1, input.len()] {
            let replies = bench.replies(input.as_bytes().chunks(piece));
            assert!(
                replies.starts_with(&format!("0\n1;{refused}")),
                "{string}: {replies}"
            );
            assert_eq!(replies.lines().count(), 2);
        }
    }
}

#[test]
fn a_forgotten_quote_costs_one_error_and_the_lines_after_it_are_commands() {
    let error = "-151,\"Invalid string data;no closing quote\"";
    Bench::new().check(&[
        (
            "PATT 'ramp\r\n*OPC?\r\nSYST:ERR:ALL?",
            &format!("1\n{error}"),
        ),
        (
            "PATT 'ramp\nPATT 'dots'\nPATT?;:SYST:ERR:ALL?",
            &format!("\"dots\";{error}"),
        ),
        (
            &format!("PATT 'ramp\n{}*OPC?", "*ESE 1\n".repeat(10_000)),
            "1",
        ),
    ]);
}

#[test]
fn only_the_exact_forms_match_and_optional_nodes_may_be_left_out() {
    let names = |typed: &str| {
        Bench::answers_to(
            "[:SOURce]:PATTern[:NAME]",
            &Vec::from_iter(typed.split(':')),
        )
    };
    for typed in [
        "PATT",
        "pattern",
        "SOUR:PATT",
        "Source:Patt:name",
        "PATT:NAME",
    ] {
        assert!(names(typed), "{typed}");
    }
    for typed in [
        "PATTE",
        "PAT",
        "SOUR",
        "NAME",
        "PATT:NAME:NAME",
        "PATT:SOUR",
    ] {
        assert!(!names(typed), "{typed}");
    }
}

//! Refuses a file whose lists would take far more memory than its text does.

use std::{fmt, marker::PhantomData};

use serde::{Deserialize, Deserializer, de};

use crate::support::{
    error::{Error, Result},
    memory,
};

/// A pattern with more values than this could not be laid out within its limit of steps.
const MAX_VALUES: usize = 20_000_000;
/// A value takes about this much once it is parsed.
const BYTES_PER_VALUE: usize = 100;
/// This is far longer than any row.
const MAX_SAMPLES: usize = 1 << 20;

/// Counts the values of `ron` by the marks between them. A row of `Pixels` is compact, and counts as one.
pub fn check(ron: &str) -> Result<()> {
    let is_mark = |byte: &u8| b",+-*/<>=".contains(byte);
    let mut values = 0;
    for (index, part) in ron.split("Pixels(").enumerate() {
        let after_pixels = part.split_once(')').filter(|_| index > 0);
        let counted = after_pixels.map_or(part, |(_, rest)| rest);
        values += counted.bytes().filter(is_mark).count();
    }
    if values > MAX_VALUES {
        return Err(Error::out_of_range(format!(
            "the file has {values} values, beyond the limit of {MAX_VALUES}; `testcard import` keeps an image far more compactly"
        )));
    }
    memory::check("reading the file", values * BYTES_PER_VALUE)
}

/// Reads the list of a `Samples` segment.
pub fn samples<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    struct Visitor<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Visitor<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list of colours")
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Vec<T>, A::Error> {
            let mut samples = Vec::new();
            while let Some(sample) = list.next_element()? {
                if samples.len() == MAX_SAMPLES {
                    return Err(de::Error::custom(format!(
                        "this `Samples` is beyond the limit of {MAX_SAMPLES} samples"
                    )));
                }
                samples.push(sample);
            }
            Ok(samples)
        }
    }

    deserializer.deserialize_seq(Visitor(PhantomData))
}

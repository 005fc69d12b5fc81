//! "Did you mean" for names that do not exist.

use super::error::Error;

/// A list longer than this helps nobody.
const MOST_LISTED: usize = 16;

/// A name that is more like another than this, from 0 to 1, is taken for a slip in typing it.
const SLIP: f64 = 0.55;

/// One that is less like it than this is not worth a guess.
const UNRELATED: f64 = 0.4;

/// A shorter word is found inside other names by chance.
const SHORTEST_WORD: usize = 4;

/// The error for a `what` called `name` that is not among `known`.
pub fn unknown<S: AsRef<str>>(what: &str, name: &str, known: impl IntoIterator<Item = S>) -> Error {
    let mut names = Vec::new();
    for known in known {
        names.push(known.as_ref().to_owned());
    }
    unknown_among(what, name, &names)
}

fn unknown_among(what: &str, name: &str, known: &[String]) -> Error {
    let name: String = name.chars().take(80).collect();
    let lower = name.to_lowercase();
    let likeness =
        |other: &str| strsim::normalized_damerau_levenshtein(&lower, &other.to_lowercase());
    let nearest = known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    // In a long list, "colorbars" is better served by its word than by its letters.
    let has_its_word = |other: &&String| {
        let word = other.split('-').next().unwrap_or_default();
        word.len() >= SHORTEST_WORD && lower.contains(word)
    };
    let nearest = match nearest {
        Some(nearest) if likeness(nearest) <= SLIP => {
            known.iter().find(has_its_word).or(Some(nearest))
        }
        near => near,
    };
    let is_too_long = known.len() > MOST_LISTED;
    let advice = match nearest {
        None => "; there are none".to_owned(),
        Some(nearest)
            if is_too_long && likeness(nearest) < UNRELATED && !has_its_word(&nearest) =>
        {
            String::new()
        }
        Some(nearest) if is_too_long || likeness(nearest) > SLIP => {
            format!("; did you mean {nearest:?}?")
        }
        Some(_) => format!("; the choices are {}", known.join(", ")),
    };
    Error::invalid(format!("no {what} {name:?}{advice}"))
}

/// Finds `name` in a table, in any letter case.
pub fn choose<T: Copy>(what: &str, name: &str, table: &[(&str, T)]) -> Result<T, Error> {
    let found = table
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
    found
        .map(|&(_, value)| value)
        .ok_or_else(|| unknown(what, name, table.iter().map(|&(known, _)| known)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_miss_is_offered_and_a_far_one_gets_the_list() {
        let known = ["bars-100", "bars-75", "ramp"];
        assert_eq!(
            unknown("pattern", "bar-75", known).to_string(),
            r#"no pattern "bar-75"; did you mean "bars-75"?"#
        );
        assert_eq!(
            unknown("pattern", "zzz", known).to_string(),
            r#"no pattern "zzz"; the choices are bars-100, bars-75, ramp"#
        );
    }
}

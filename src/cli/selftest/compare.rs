//! Holds what a case gave on the GPU to what it gave on the CPU.

use std::fmt::Display;

use icetree::Result;
use serde_json::Value as Json;

use super::cases::Values;

/// Enough of a value to see what is wrong with it.
const MOST_CHARACTERS: usize = 120;

/// The first thing that differs. Two errors agree if they are of one kind, at one line.
pub fn difference(on_gpu: &Result<Values>, on_cpu: &Result<Values>, tolerance: f64) -> Option<String> {
    match (on_gpu, on_cpu) {
        (Ok(on_gpu), Ok(on_cpu)) => {
            let mut pairs = on_gpu.iter().zip(on_cpu);
            let ((name, got), (_, wanted)) = pairs.find(|((_, got), (_, wanted))| !is_close(got, wanted, tolerance))?;
            Some(format!("{name} is {}, and on the CPU {}", shortened(got), shortened(wanted)))
        }
        (Ok(_), Err(wanted)) => Some(format!("it should have failed: {}", first_line(wanted))),
        (Err(got), Err(wanted)) if (got.kind(), got.line()) == (wanted.kind(), wanted.line()) => None,
        (Err(got), _) => Some(first_line(got)),
    }
}

pub fn first_line(error: &impl Display) -> String {
    error.to_string().lines().next().unwrap_or_default().to_owned()
}

/// Floats agree within `tolerance`, which is relative above 1; all else is equal.
fn is_close(got: &Json, wanted: &Json, tolerance: f64) -> bool {
    if let (Json::Array(got), Json::Array(wanted)) = (got, wanted) {
        return got.len() == wanted.len()
            && got.iter().zip(wanted).all(|(got, wanted)| is_close(got, wanted, tolerance));
    }
    match (got.as_f64(), wanted.as_f64()) {
        (Some(float), Some(wanted)) if got.is_f64() => (float - wanted).abs() <= tolerance * wanted.abs().max(1.0),
        _ => got == wanted,
    }
}

fn shortened(value: &Json) -> String {
    let text = value.to_string();
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn gave(value: Json) -> Result<Values> {
        Ok(vec![("x".to_owned(), value)])
    }

    #[test]
    fn floats_may_differ_a_little_and_integers_not_at_all() {
        assert_eq!(difference(&gave(json!([1.0, 2.000001])), &gave(json!([1.0, 2.0])), 1e-5), None);
        assert_eq!(difference(&gave(json!(2.1)), &gave(json!(2.0)), 1e-5).unwrap(), "x is 2.1, and on the CPU 2.0");
        assert!(difference(&gave(json!(1_000_001)), &gave(json!(1_000_000)), 1e-5).is_some());
        assert!(difference(&gave(json!([1.0])), &gave(json!([1.0, 2.0])), 1e-5).is_some());
    }

    #[test]
    fn an_error_agrees_only_with_the_same_error() {
        let in_graph = || icetree::Graph::parse("a.json", "{", &[]).map(|_| Values::new());
        let of_device = || "abacus".parse::<icetree::DeviceKind>().map(|_| Values::new());
        assert_eq!(difference(&in_graph(), &in_graph(), 0.0), None);
        assert!(difference(&of_device(), &in_graph(), 0.0).unwrap().contains("abacus"));
        assert!(difference(&gave(json!(1)), &in_graph(), 0.0).is_some());
    }
}

//! Checks a kernel's shader with naga, which needs no adapter.

use icetree_data::{Error, ErrorKind, Raise, Result};
use icetree_ir::Kernel;
use naga::valid::{Capabilities, ValidationFlags, Validator};

use super::shader::write;
use crate::layout::{Form, Layout};
use crate::work::Work;

/// A kernel's shader, with a binding for each column, once naga has accepted it.
pub fn validated(kernel: &Kernel) -> Result<String> {
    let form = Form::first_for(kernel, &Work::of(kernel));
    let source = write(kernel, Layout::unpacked(form))?.source;
    let module = naga::front::wgsl::parse_str(&source).map_err(|error| faulty(error.emit_to_string(&source)))?;
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
    validator.validate(&module).map_err(|error| faulty(error.emit_to_string(&source)))?;
    Ok(source)
}

fn faulty(cause: String) -> Error {
    ErrorKind::Internal.because(format_args!("icetree wrote faulty WGSL, which is a bug: {cause}"))
}

#[cfg(test)]
mod tests {
    use icetree_ir::text::parse_kernel;

    use super::*;

    fn refusal(text: &str) -> Option<ErrorKind> {
        validated(&parse_kernel(text).unwrap()).err().map(|error| error.kind())
    }

    #[test]
    fn what_only_the_cpu_has_is_refused() {
        assert_eq!(refusal("search (r0: int) = crossings [] true; output r0"), Some(ErrorKind::Internal));
        assert_eq!(refusal("list l0; output arrays(0) l0"), Some(ErrorKind::Internal));
    }

    #[test]
    fn nesting_is_accepted_up_to_its_limit() {
        let nested = |depth| format!("list l0\n{}set l0[1] = 1\n{}", "if true {\n".repeat(depth), "}\n".repeat(depth));
        assert_eq!(refusal(&nested(119)), None);
        assert_eq!(refusal(&nested(120)), Some(ErrorKind::Limit));
    }
}

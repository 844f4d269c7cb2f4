//! The text of `--print` and `--profile`.

use std::fmt::{self, Write};

use icetree::{Attribute, Frame, PassTime};
use indexmap::IndexMap;

use crate::Outcome;
use crate::terminal::milliseconds;

/// The values that `--print` names, which display as one JSON object.
pub struct Printed(IndexMap<String, Attribute>);

impl Printed {
    pub fn new(frame: &Frame, typed: &[String]) -> Outcome<Self> {
        let mut values = IndexMap::new();
        for name in typed {
            let names =
                if name == "*" { [frame.output_names(), frame.set_names()].concat() } else { vec![name.clone()] };
            for name in names {
                let value = frame.get(name.trim_start_matches('@'))?;
                values.insert(name, value);
            }
        }
        Ok(Self(values))
    }
}

impl fmt::Display for Printed {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_char('{')?;
        for (at, (name, value)) in self.0.iter().enumerate() {
            let separator = if at == 0 { "" } else { ",\n " };
            let key = serde_json::Value::from(name.as_str());
            write!(out, "{separator}{key}: {}", value.json())?;
        }
        out.write_str("}\n")
    }
}

pub fn profile(frame: &Frame) -> String {
    let timings = frame.timings();
    let [compile, upload, evaluate] = [timings.compile, timings.upload, timings.evaluate].map(milliseconds);
    let number = frame.number();
    let mut lines =
        vec![format!("frame {number}: compile {compile:.2} ms, upload {upload:.2} ms, evaluate {evaluate:.2} ms")];
    lines.extend(timings.profile.iter().map(pass_line));
    lines.push(format!("on {}, since {}", frame.device().name(), frame.device_reason()));
    lines.join("\n")
}

fn pass_line(pass: &PassTime) -> String {
    const MOST_NODES: usize = 8;
    let indent = "  ".repeat(pass.depth);
    let runs = if pass.runs > 1 { format!(" ({} runs)", pass.runs) } else { String::new() };
    let (named, others) = pass.nodes.split_at(pass.nodes.len().min(MOST_NODES));
    let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
    format!("{:>10.3} ms  {indent}{}{runs}  [{}{more}]", milliseconds(pass.time), pass.title, named.join(", "))
}

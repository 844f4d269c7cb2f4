//! A shader's text, indented by its braces.

/// The lines so far.
#[derive(Default)]
pub struct Source {
    text: String,
    depth: usize,
}

impl Source {
    pub fn line(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        if line.starts_with('}') {
            self.depth -= 1;
        }
        self.text += &"    ".repeat(self.depth);
        self.text += line;
        self.text.push('\n');
        if line.ends_with('{') {
            self.depth += 1;
        }
    }

    pub fn finish(self) -> String {
        self.text
    }
}

//! JSON as text. The layout is chosen for each object, which a general serialiser does not allow.

pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// A list of items that are JSON already.
pub fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

/// The keys of an object in order, each with a value that is JSON already.
#[derive(Default)]
pub struct Fields(Vec<String>);

impl Fields {
    pub fn add(&mut self, key: &str, value: impl AsRef<str>) {
        self.0.push(format!("{}: {}", quoted(key), value.as_ref()));
    }

    /// Adds text, unless it is empty.
    pub fn add_text(&mut self, key: &str, text: &str) {
        if !text.is_empty() {
            self.add(key, quoted(text));
        }
    }

    /// Adds an object with one key to a line, unless it is empty.
    pub fn add_block(&mut self, key: &str, fields: Self) {
        if !fields.0.is_empty() {
            self.add(key, fields.block());
        }
    }

    /// On one line.
    pub fn inline(&self) -> String {
        format!("{{{}}}", self.0.join(", "))
    }

    /// With one key to a line.
    pub fn block(&self) -> String {
        let indented = self.0.join(",\n").replace('\n', "\n  ");
        format!("{{\n  {indented}\n}}")
    }
}

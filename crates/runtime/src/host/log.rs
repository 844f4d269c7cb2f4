//! The lines of Log Values: one for each element that is shown, up to a limit for the frame.

use icetree_data::{Attribute, Column, Context, Type};

use super::tables::Tables;

/// A million points would bury a terminal.
const MOST_LINES: usize = 10_000;

/// The values that one node logs.
pub(super) struct Logged<'a> {
    /// The string that starts each line.
    pub label: u32,
    pub ty: Type,
    pub array: bool,
    /// For each element.
    pub is_shown: &'a [u32],
    /// Where each element's items start, whether or not they are an array.
    pub offsets: &'a [u32],
    pub components: &'a [Column],
}

pub(super) fn write(logged: &Logged, tables: &mut Tables) {
    for element in (0..logged.is_shown.len()).filter(|&element| logged.is_shown[element] != 0) {
        if tables.log.len() >= MOST_LINES {
            tables.log.resize(MOST_LINES + 1, format!("the log stops after {MOST_LINES} lines of a frame"));
            return;
        }
        let value = logged.value(element, tables).to_json();
        tables.log.push(format!("{} [{element}]: {value}", tables.string(logged.label)));
    }
}

impl Logged<'_> {
    fn value(&self, element: usize, tables: &Tables) -> Attribute {
        let items = self.offsets[element] as usize..self.offsets[element + 1] as usize;
        let mut value = if self.ty == Type::String {
            let texts: Vec<&str> = self.components[0][items.clone()].iter().map(|&word| tables.string(word)).collect();
            Attribute::from_strings(Context::Object, &texts)
        } else {
            let columns = self.components.iter().map(|column| column[items.clone()].to_vec().into()).collect();
            Attribute::from_columns(self.ty, Context::Object, columns)
        };
        value.offsets = self.array.then(|| vec![0, items.len() as u32].into());
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_skips_hidden_elements_and_stops_at_the_limit() {
        let (mut tables, label) = Tables::with_strings(&["Size"]);
        let numbers: Vec<u32> = (0..=30_000).collect();
        let odd: Vec<u32> = (0..30_000).map(|element| element % 2).collect();
        let components = &[numbers.clone().into()];
        let logged =
            Logged { label: label[0], ty: Type::Integer, array: false, is_shown: &odd, offsets: &numbers, components };
        write(&logged, &mut tables);
        write(&logged, &mut tables);
        assert_eq!(tables.log[..2], ["Size [1]: 1", "Size [3]: 3"]);
        assert_eq!(tables.log[MOST_LINES..], ["the log stops after 10000 lines of a frame"]);
    }
}

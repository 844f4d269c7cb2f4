//! Takes parsed XML apart. What is missing reads as empty, since each version of Softimage leaves out something else.

pub use roxmltree::Node as Xml;

/// The first child with that tag.
pub fn child<'a, 'b>(parent: Xml<'a, 'b>, tag: &str) -> Option<Xml<'a, 'b>> {
    parent.children().find(|child| child.has_tag_name(tag))
}

/// Every child with that tag.
pub fn children<'a, 'b>(parent: Xml<'a, 'b>, tag: &str) -> Vec<Xml<'a, 'b>> {
    parent.children().filter(|child| child.has_tag_name(tag)).collect()
}

/// The `tag` elements in the child `list`.
pub fn listed<'a, 'b>(parent: Xml<'a, 'b>, list: &str, tag: &str) -> Vec<Xml<'a, 'b>> {
    child(parent, list).map_or(Vec::new(), |list| children(list, tag))
}

pub fn attribute<'a>(element: Xml<'a, '_>, name: &str) -> &'a str {
    element.attribute(name).unwrap_or("")
}

pub fn description(element: Xml) -> String {
    let text = child(element, "description").and_then(|description| description.text());
    text.unwrap_or("").trim().to_owned()
}

/// Some files were saved with a decimal comma.
pub fn float(text: &str) -> Result<f64, String> {
    text.trim().replace(',', ".").parse().map_err(|_| format!("`{text}` is not a number"))
}

//! How the names that users type are matched.

/// The form in which attribute, object, input and output names are compared.
pub fn fold(name: &str) -> String {
    name.to_lowercase()
}

/// The form in which port names are compared: also without spaces and underscores.
pub fn port_key(name: &str) -> String {
    name.chars().filter(|c| !matches!(c, ' ' | '_')).flat_map(char::to_lowercase).collect()
}

/// The form in which node types are compared: also without a trailing `Node`.
pub fn type_key(name: &str) -> String {
    let key = port_key(name);
    key.strip_suffix("node").filter(|rest| !rest.is_empty()).map_or(key.clone(), str::to_owned)
}

/// A clause that offers the candidate nearest to a mistyped name, or nothing if none is near.
pub fn suggestion<S: AsRef<str>>(typed: &str, candidates: impl IntoIterator<Item = S>) -> String {
    let typed = port_key(typed);
    candidates
        .into_iter()
        .map(|name| (strsim::normalized_damerau_levenshtein(&typed, &port_key(name.as_ref())), name))
        .filter(|(likeness, _)| *likeness >= 0.55)
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map_or_else(String::new, |(_, name)| format!("; did you mean `{}`?", name.as_ref()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn node_types_match_however_they_are_spaced() {
        assert_eq!(type_key("Get_Data Node"), type_key("getdata"));
        assert_eq!(type_key("Node"), "node");
    }

    #[test]
    fn only_a_near_name_is_offered() {
        assert_eq!(suggestion("colour", ["Size", "Color"]), "; did you mean `Color`?");
        assert_eq!(suggestion("mass", ["Size", "Color"]), "");
    }
}

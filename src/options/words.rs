//! What a user wrote, as it is looked up and as it is quoted.

/// A name in any letter case and with spaces around, as the tables have it.
pub(super) fn normalized(name: &str) -> String {
    name.trim().to_lowercase()
}

/// The start of a text, short enough for a message.
pub(super) fn brief(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

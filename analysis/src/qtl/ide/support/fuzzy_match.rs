//! How well a name fits what has been typed of it.

/// Lower is better: the name itself, its start, a part of it, and then its letters in order. Case is ignored.
pub(crate) fn closeness(typed: &str, name: &str) -> Option<u8> {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    if !typed.chars().flat_map(char::to_lowercase).all(|wanted| letters.any(|letter| letter == wanted)) {
        return None;
    }
    Some(match name.to_lowercase().find(&typed.to_lowercase()) {
        Some(0) if name.len() == typed.len() => 0,
        Some(0) => 1,
        Some(_) => 2,
        None => 3,
    })
}

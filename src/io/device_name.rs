//! Choosing a MIDI port or an audio device by part of its name.

/// The name that `is_exact` accepts, or else the first that holds `part`, in any letter case.
pub fn choose<'a>(
    names: &'a [String],
    part: &str,
    is_exact: impl Fn(&str) -> bool,
) -> Option<&'a String> {
    let part = part.to_lowercase();
    let exact = names.iter().find(|name| is_exact(name));
    exact.or_else(|| {
        names
            .iter()
            .find(|name| name.to_lowercase().contains(&part))
    })
}

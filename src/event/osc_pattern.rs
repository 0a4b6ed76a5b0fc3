//! One part of an OSC address pattern: what stands between two slashes.
//!
//! `rosc` has a matcher, but its `[0-9]` takes several characters, and it tries only the first
//! choice of `{1,10}`.

/// One step of a pattern.
enum Token {
    /// `*`
    AnyText,
    /// `?`, `[a-z]`, `[!abc]`, or a plain character.
    OneOf {
        ranges: Vec<(char, char)>,
        is_negated: bool,
    },
    /// `{one,other}`
    Choice(Vec<Vec<char>>),
}

pub struct OscPattern(Vec<Token>);

impl OscPattern {
    /// `None` if a bracket or a brace is not closed.
    pub fn new(text: &str) -> Option<OscPattern> {
        let mut tokens = Vec::new();
        let mut rest = text.chars();
        while let Some(first) = rest.next() {
            let mut up_to = |end: char| {
                let (inside, after) = rest.as_str().split_once(end)?;
                rest = after.chars();
                Some(inside)
            };
            tokens.push(match first {
                '*' if matches!(tokens.last(), Some(Token::AnyText)) => continue,
                '*' => Token::AnyText,
                '?' => character_class("!"),
                '[' => character_class(up_to(']')?),
                '{' => {
                    let choices = up_to('}')?.split(',');
                    Token::Choice(choices.map(|choice| choice.chars().collect()).collect())
                }
                plain => Token::OneOf {
                    ranges: vec![(plain, plain)],
                    is_negated: false,
                },
            });
        }
        Some(OscPattern(tokens))
    }

    /// Whether a text has any of the characters that make a pattern.
    pub fn is_pattern(text: &str) -> bool {
        text.contains(['*', '?', '[', '{'])
    }

    /// It follows all ways through the name at once, so no pattern takes long.
    pub fn matches(&self, name: &str) -> bool {
        let name: Vec<char> = name.chars().collect();
        // The places in the name that the tokens so far can have reached, in order.
        let mut places = vec![0];
        for token in &self.0 {
            let Some(&first) = places.first() else {
                return false;
            };
            let mut next = Vec::new();
            match token {
                Token::AnyText => next.extend(first..=name.len()),
                Token::OneOf { ranges, is_negated } => {
                    let is_listed = |c| ranges.iter().any(|&(low, high)| (low..=high).contains(c));
                    let fits =
                        |&&at: &&usize| name.get(at).is_some_and(|c| is_listed(c) != *is_negated);
                    next.extend(places.iter().filter(fits).map(|at| at + 1));
                }
                Token::Choice(choices) => {
                    for choice in choices {
                        let fitting = places.iter().filter(|&&at| name[at..].starts_with(choice));
                        next.extend(fitting.map(|at| at + choice.len()));
                    }
                    next.sort_unstable();
                    next.dedup();
                }
            }
            places = next;
        }
        places.last() == Some(&name.len())
    }
}

/// A `!` that is not first, and a `-` that is not between two characters, stand for themselves.
fn character_class(text: &str) -> Token {
    let listed: Vec<char> = text.strip_prefix('!').unwrap_or(text).chars().collect();
    let mut rest = &listed[..];
    let mut ranges = Vec::new();
    while let Some(&low) = rest.first() {
        let (high, len) = match *rest {
            [_, '-', high, ..] => (high, 3),
            _ => (low, 1),
        };
        ranges.push((low, high));
        rest = &rest[len..];
    }
    Token::OneOf {
        ranges,
        is_negated: text.starts_with('!'),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_of_the_specification() {
        let names = ["", "1", "10", "19", "2", "-", "!", "abab"];
        for (pattern, expected) in [
            ("1", &["1"][..]),
            ("*", &names),
            ("1*", &["1", "10", "19"]),
            ("*ab", &["abab"]),
            ("1?", &["10", "19"]),
            ("[0-9]", &["1", "2"]),
            ("[!0-9]", &["-", "!"]),
            ("[2-]", &["2", "-"]),
            ("[1!]", &["1", "!"]),
            ("{1,10}", &["1", "10"]),
            ("1{,9}", &["1", "19"]),
        ] {
            let matcher = OscPattern::new(pattern).unwrap();
            let found: Vec<_> = names.into_iter().filter(|it| matcher.matches(it)).collect();
            assert_eq!(found, expected, "{pattern}");
        }
        assert!(OscPattern::new("[1").is_none() && OscPattern::new("{1").is_none());
        let many_ways = OscPattern::new(&("*a".repeat(100) + "b")).unwrap();
        assert!(!many_ways.matches(&"a".repeat(200)));
    }
}

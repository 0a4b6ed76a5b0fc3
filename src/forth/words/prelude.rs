//! Reading a prelude: a Forth file of built-in words, each with its record in the comment above it.
//!
//! ```forth
//! \ family: Memory
//! \ vocabulary: forth
//!
//! \ erase ( addr n -- )
//! \ Sets n bytes to 0.
//! \ example: -1 pad ! pad 4 erase pad ?
//! : erase 0 fill ;
//! ```
//!
//! Blank lines part the entries. The help and the example may each run over several lines. A
//! paragraph that has no code and names no family is a plain comment.

use super::install::WordDoc;

pub struct PreludeWord {
    pub name: &'static str,
    pub vocabulary: &'static str,
    pub doc: WordDoc,
}

pub fn parse(text: &'static str) -> Vec<PreludeWord> {
    let mut words = Vec::new();
    let mut family = "";
    let mut vocabulary = "forth";
    for paragraph in text.split("\n\n") {
        let (comments, code) = split_comments(paragraph);
        if code.is_empty() {
            for line in comments {
                family = line.strip_prefix("family: ").unwrap_or(family);
                vocabulary = line.strip_prefix("vocabulary: ").unwrap_or(vocabulary);
            }
            continue;
        }
        let (heading, lines) = comments
            .split_first()
            .expect("a prelude entry begins with its record");
        let (name, effect) = heading
            .split_once(' ')
            .expect("a record begins with a name and a stack effect");
        let prose = lines.join(" ");
        let (help, example) = match prose.split_once(" example: ") {
            Some((help, example)) => (help.into(), Some(example.into())),
            None => (prose, None),
        };
        let doc = WordDoc {
            family,
            effect: effect.into(),
            help,
            example,
            source: Some(code),
        };
        words.push(PreludeWord {
            name,
            vocabulary,
            doc,
        });
    }
    words
}

/// The text of a paragraph's leading comment lines, and the code after them.
fn split_comments(mut paragraph: &str) -> (Vec<&str>, &str) {
    let mut comments = Vec::new();
    while let Some(commented) = paragraph.strip_prefix("\\ ") {
        let (line, rest) = commented.split_once('\n').unwrap_or((commented, ""));
        comments.push(line);
        paragraph = rest;
    }
    (comments, paragraph.trim_end())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_has_its_record_and_its_code() {
        let words = parse(
            "\\ About.\n\n\\ family: Sums\n\\ vocabulary: sums\n\n\
             \\ (one) ( -- 1 )\n\\ A helper.\n: (one) 1 ;\n\n\
             \\ two ( -- 2 )\n\\ One and\n\\ one.\n\\ example: two\n\\ .\n\
             : two\n  (one) 1+ ;\n",
        );
        let [helper, two] = &words[..] else {
            panic!("{} words", words.len())
        };
        assert_eq!((helper.name, &helper.doc.example), ("(one)", &None));
        assert_eq!((two.doc.family, two.vocabulary), ("Sums", "sums"));
        assert_eq!(
            (&*two.doc.effect, &*two.doc.help),
            ("( -- 2 )", "One and one.")
        );
        assert_eq!(two.doc.example.as_deref(), Some("two ."));
        assert_eq!(two.doc.source, Some(": two\n  (one) 1+ ;"));
    }
}

//! Reading TOML files so that every fault has a place.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::source::{Diagnostic, Source, Span, closest, read_own_file};

/// A piece of a document, with its place.
#[derive(Clone)]
pub struct Item<T> {
    pub value: T,
    pub span: Span,
}

impl<T> Item<T> {
    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, Some(self.span.clone()))
    }
}

impl Item<String> {
    /// The fault of naming a `kind` of thing that is not among `known`.
    pub fn unknown<'a>(&self, kind: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let known: Vec<&str> = known.into_iter().collect();
        self.fault(format!("there is no {kind} `{}`", self.value))
            .note(match closest(&self.value, known.clone()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("there are: {}", known.join(", ")),
            })
    }
}

/// Keys and values, in the order of the file.
pub type Table = Vec<(Item<String>, Item<Value>)>;

#[derive(Clone)]
pub enum Value {
    Text(String),
    Flag(bool),
    List(Vec<Item<Value>>),
    Table(Table),
    Other,
}

impl Item<Value> {
    pub fn text(&self) -> Result<Item<String>, Diagnostic> {
        match &self.value {
            Value::Text(text) => Ok(Item {
                value: text.clone(),
                span: self.span.clone(),
            }),
            _ => Err(self.fault("expected text in quotes")),
        }
    }

    /// One text stands for a list of one.
    pub fn texts(&self) -> Result<Vec<Item<String>>, Diagnostic> {
        match &self.value {
            Value::List(items) => items.iter().map(Item::text).collect(),
            _ => Ok(vec![self.text()?]),
        }
    }

    pub fn flag(&self) -> Result<bool, Diagnostic> {
        match self.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.fault("expected true or false")),
        }
    }

    pub fn table(&self) -> Result<&Table, Diagnostic> {
        match &self.value {
            Value::Table(table) => Ok(table),
            _ => Err(self.fault("expected a table, under a heading in square brackets")),
        }
    }
}

pub fn parse(source: &Arc<Source>) -> Result<Table, Diagnostic> {
    match DeTable::parse(&source.text) {
        Ok(parsed) => Ok(table(source, parsed.get_ref())),
        Err(error) => Err(item(source, (), error.span().unwrap_or(0..0)).fault(error.message())),
    }
}

fn item<T>(source: &Arc<Source>, value: T, range: Range<usize>) -> Item<T> {
    Item {
        value,
        span: Span::new(source, range.start, range.end),
    }
}

fn table(source: &Arc<Source>, parsed: &DeTable) -> Table {
    let entries = parsed.iter().map(|(k, v)| {
        (
            item(source, k.get_ref().to_string(), k.span()),
            value(source, v),
        )
    });
    let mut entries: Table = entries.collect();
    entries.sort_by_key(|(key, _)| key.span.start);
    entries
}

fn value(source: &Arc<Source>, parsed: &Spanned<DeValue>) -> Item<Value> {
    let converted = match parsed.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|each| value(source, each)).collect())
        }
        DeValue::Table(inner) => Value::Table(table(source, inner)),
        _ => Value::Other,
    };
    item(source, converted, parsed.span())
}

/// Reads files, and remembers what they held so as to tell when one is saved.
#[derive(Clone, Debug, Default)]
pub struct Reader(Vec<(PathBuf, Option<Vec<u8>>)>);

impl Reader {
    /// `None` if there is no such file.
    pub fn read(&mut self, path: &Path) -> Result<Option<Table>, Diagnostic> {
        let bytes = read_own_file(path);
        self.0.push((path.into(), bytes.as_ref().ok().cloned()));
        match bytes {
            Ok(bytes) => parse(&Source::from_bytes(path, &bytes)?).map(Some),
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                Ok(None)
            }
            Err(error) => Err(Diagnostic::new(
                format!("cannot read {}: {error}", path.display()),
                None,
            )),
        }
    }

    pub fn is_stale(&self) -> bool {
        self.0
            .iter()
            .any(|(path, bytes)| read_own_file(path).ok() != *bytes)
    }
}

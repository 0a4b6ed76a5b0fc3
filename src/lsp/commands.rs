//! The commands that reach the running console, and the code actions that offer them.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use lsp_types::{CodeActionOrCommand, Command, ExecuteCommandParams, Position, Uri};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::document::Document;
use super::workspace::Workspace;
use crate::console;
use crate::lang::{Body, DefinitionKind, LanguageId};

/// Its arguments are a document's URI and a [`Place`].
pub const SEND: &str = "formula.send";
pub const PANIC: &str = "formula.panic";

/// How much of what sent code prints is shown in the editor. The console has it all.
const MAX_PRINTED_BYTES: usize = 2000;

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(untagged)]
enum Place {
    Cursor(Position),
    Selection(lsp_types::Range),
}

/// What is to be asked of the console.
pub enum ConsoleRequest {
    Panic,
    Evaluate {
        title: String,
        code: String,
    },
    /// For a language other than the main one, which the console takes only at its prompt.
    Type {
        title: String,
        language: &'static str,
        code: String,
    },
}

/// A part of a document that can be sent.
struct Excerpt {
    title: String,
    bytes: Range<usize>,
}

fn excerpt(document: &Document, place: Place) -> Result<Excerpt> {
    let language = document.language();
    ensure!(
        language.prompt_style().is_some(),
        "{} is heard when its file is saved, and cannot be sent",
        language.name()
    );
    let offset = |position| document.positions().offset(position);
    let excerpt = match place {
        Place::Cursor(position) => at_cursor(document, offset(position))?,
        Place::Selection(range) => Excerpt {
            title: "the selection".into(),
            bytes: offset(range.start)..offset(range.end),
        },
    };
    let code = document
        .text()
        .get(excerpt.bytes.clone())
        .unwrap_or_default();
    ensure!(!code.trim().is_empty(), "there is nothing here to send");
    Ok(excerpt)
}

/// The outermost definition with a body that the cursor is in or beside, or else its line.
fn at_cursor(document: &Document, offset: usize) -> Result<Excerpt> {
    let line = document.line_at(offset);
    let definitions = document.outline().definitions.iter();
    let mut on_line = definitions.filter(|found| {
        found.body != Body::Absent
            && found.extent.start <= line.end
            && line.start < found.extent.end
    });
    let around = on_line.clone().find(|found| found.extent.contains(&offset));
    let (title, bytes) = match around.or_else(|| on_line.next()) {
        Some(found) if found.body == Body::Unclosed => {
            bail!("the definition of `{}` has no end yet", found.name)
        }
        Some(found) if found.kind == DefinitionKind::Voice => {
            (format!("the voice `{}`", found.name), found.extent.clone())
        }
        Some(found) => (format!("`{}`", found.name), found.extent.clone()),
        None => ("this line".into(), line),
    };
    Ok(Excerpt { title, bytes })
}

/// A range does not prove that the user has selected anything: Emacs gives the word at the cursor,
/// and Helix its character. So the selection is offered after the definition, and not in its place.
pub fn code_actions(document: &Document, range: lsp_types::Range) -> Vec<CodeActionOrCommand> {
    let send = |place: Place| {
        let title = format!(
            "Send {} to the console",
            excerpt(document, place).ok()?.title
        );
        let arguments = vec![json!(document.uri), json!(place)];
        Some(Command::new(title, SEND.into(), Some(arguments)))
    };
    let places = [Place::Cursor(range.start), Place::Selection(range)];
    let panic = Command::new(
        "Panic: stop and silence everything".into(),
        PANIC.into(),
        None,
    );
    let commands = places.into_iter().filter_map(send).chain([panic]);
    commands.map(CodeActionOrCommand::Command).collect()
}

impl ConsoleRequest {
    pub fn of(params: ExecuteCommandParams, workspace: &Workspace) -> Result<ConsoleRequest> {
        match params.command.as_str() {
            PANIC => return Ok(ConsoleRequest::Panic),
            SEND => {}
            other => bail!("there is no command `{other}`, only `{SEND}` and `{PANIC}`"),
        }
        let (uri, place): (Uri, Place) = serde_json::from_value(params.arguments.into())
            .with_context(|| format!("`{SEND}` takes a URI, and a position or range"))?;
        let document = workspace.get(&uri).context("that document is not open")?;
        let Excerpt { title, bytes } = excerpt(document, place)?;
        let code = document.text()[bytes].to_string();
        if document.language_id == LanguageId::MAIN {
            return Ok(ConsoleRequest::Evaluate { title, code });
        }
        let language = document.language().name();
        Ok(ConsoleRequest::Type {
            title,
            language,
            code,
        })
    }

    /// Returns what to tell the user. It waits for as long as the code runs, which may be for ever.
    pub fn deliver(self) -> Result<String> {
        let mut printed = Vec::new();
        let (outcome, done) = match self {
            ConsoleRequest::Panic => (console::send_panic()?, "stopped everything".into()),
            ConsoleRequest::Evaluate { title, code } => {
                let outcome = console::send(code.as_bytes(), &mut printed)?;
                let printed = String::from_utf8_lossy(&printed);
                let shown = &printed[..printed.floor_char_boundary(MAX_PRINTED_BYTES)];
                (outcome, format!("sent {title}: {}", shown.trim_end()))
            }
            ConsoleRequest::Type {
                title,
                language,
                code,
            } => {
                let outcome = console::send_typed(language, &code)?;
                (
                    outcome,
                    format!("sent {title}; the console shows the answer"),
                )
            }
        };
        outcome.map_err(anyhow::Error::msg)?;
        Ok(done)
    }
}

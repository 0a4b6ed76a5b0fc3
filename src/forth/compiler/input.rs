//! The text that a task is reading, and parsing it.

use std::ops::Range;
use std::sync::Arc;

use crate::forth::{Addr, Cell, Done, Fault, Machine, TaskId, UserCell, vm::code};
use crate::source::{Source, Span};

const MAX_INPUTS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    /// Must close what it opens.
    File,
    /// Text from the command line, which counts as typed. Must close what it opens.
    Script,
    /// The same in a performance: a definition changes a word in place.
    Command,
    /// The same, but the next line may go on with an open definition.
    Line,
    /// The argument of `evaluate`.
    String,
}

pub struct Input {
    pub kind: InputKind,
    pub source: Option<Arc<Source>>,
    /// Where the text is, and whether it was put there for this input.
    addr: Addr,
    len: u32,
    held: bool,
    line: Range<u32>,
    /// The name being interpreted, through whatever it has parsed.
    pub token: Range<u32>,
    /// The `>in` of the input before this one.
    outer_position: Cell,
    /// How many definitions were open before it.
    pub outer_drafts: usize,
    /// The depth of the return stack while it is being read.
    calls: usize,
}

impl Input {
    pub fn span(&self) -> Option<Span> {
        Some(Span::new(
            self.source.as_ref()?,
            self.token.start as usize,
            self.token.end as usize,
        ))
    }
}

impl Machine {
    /// Has the running task interpret a source, and then go on where it is.
    pub fn read(&mut self, source: &Arc<Source>, kind: InputKind) -> Done {
        self.read_text(&source.text, Some(source.clone()), kind)
    }

    pub(in crate::forth) fn read_built_in(&mut self, text: &str) -> Done {
        self.read_text(text, None, InputKind::File)
    }

    fn read_text(&mut self, text: &str, source: Option<Arc<Source>>, kind: InputKind) -> Done {
        self.check_nesting()?;
        let addr = self.memory.hold_text(text.as_bytes())?;
        self.open(addr, text.len() as u32, source, kind)
    }

    pub(in crate::forth) fn evaluate(&mut self) -> Done {
        let [addr, len] = self.pops()?;
        self.bytes(addr, len)?;
        self.check_nesting()?;
        self.open(addr as Addr, len as u32, None, InputKind::String)
    }

    fn check_nesting(&mut self) -> Done {
        if self.interpreter().inputs.len() >= MAX_INPUTS {
            let fault = Fault::limit(format!(
                "files and `evaluate` nest deeper than the limit of {MAX_INPUTS}"
            ));
            return Err(fault.hint("does a file load itself?"));
        }
        Ok(())
    }

    fn open(&mut self, addr: Addr, len: u32, source: Option<Arc<Source>>, kind: InputKind) -> Done {
        let (outer_position, held) = (self.cell(UserCell::TO_IN), kind != InputKind::String);
        let line = 0..if held {
            self.line_end(addr, 0, len)
        } else {
            len
        };
        let calls = self.task().calls + 1;
        let interpreter = self.interpreter();
        let outer_drafts = interpreter.drafts.len();
        interpreter.inputs.push(Input {
            kind,
            source,
            addr,
            len,
            held,
            line,
            token: 0..0,
            outer_position,
            outer_drafts,
            calls,
        });
        self.set_cell(UserCell::TO_IN, 0);
        self.task().call(code::INTERPRET)
    }

    /// Closes all but a task's oldest `keep` inputs.
    pub(in crate::forth) fn close_inputs(&mut self, id: TaskId, keep: usize) {
        let task = &mut self.tasks[id];
        while let Some(input) = task
            .interpreter
            .as_mut()
            .filter(|it| it.inputs.len() > keep)
            .and_then(|it| it.inputs.pop())
        {
            task.set_cell(UserCell::TO_IN, input.outer_position);
            if input.held {
                self.memory.drop_text(input.addr, input.len);
            }
        }
    }

    pub(in crate::forth) fn input(&mut self) -> Done<&mut Input> {
        self.interpreter().inputs.last_mut().ok_or_else(|| {
            let fault = Fault::new(Fault::MISSING_NAME, "there is no text to read").in_word();
            fault.hint("a word that reads a name works only at the prompt or while a file loads")
        })
    }

    fn line_end(&self, addr: Addr, start: u32, len: u32) -> u32 {
        let rest = self.memory.slice(addr + start, len - start);
        rest.iter()
            .position(|&byte| byte == b'\n')
            .map_or(len, |at| start + at as u32)
    }

    /// Moves to the next line, if there is one.
    pub(in crate::forth) fn refill(&mut self) -> Done<bool> {
        let input = self.input()?;
        let (addr, start, len) = (input.addr, input.line.end + 1, input.len);
        if start > len {
            return Ok(false);
        }
        self.go_to_line(start..self.line_end(addr, start, len), 0)
            .map(|()| true)
    }

    pub(in crate::forth) fn go_to_line(&mut self, line: Range<u32>, position: Cell) -> Done {
        let input = self.input()?;
        if line.start > line.end || line.end > input.len {
            return Err(Fault::bad_argument("the saved input is not this one"));
        }
        input.line = line;
        self.set_cell(UserCell::TO_IN, position);
        Ok(())
    }

    /// The text's address, and the present line's place in it.
    pub(in crate::forth) fn line(&mut self) -> Done<(Addr, Range<u32>)> {
        self.input().map(|input| (input.addr, input.line.clone()))
    }

    /// Skips the rest of the newest file or command. A task that reads none ends.
    pub(in crate::forth) fn quit(&mut self) -> Done {
        let inputs = &self.interpreter().inputs;
        let Some(index) = inputs
            .iter()
            .rposition(|input| input.kind != InputKind::String)
        else {
            self.abandon(self.running);
            return Ok(());
        };
        let Input {
            len,
            calls,
            outer_drafts,
            ..
        } = inputs[index];
        self.close_inputs(self.running, index + 1);
        self.interpreter().drafts.truncate(outer_drafts);
        let task = self.task();
        task.marks.retain(|mark| mark.inputs <= index);
        (task.ip, task.calls) = (code::INTERPRET, calls);
        self.set_cell(UserCell::STATE, 0);
        self.go_to_line(len..len, 0)
    }

    /// Has a task read no further in what it is reading now.
    pub fn read_no_more(&mut self, id: TaskId) {
        let inputs = self.tasks[id]
            .interpreter
            .iter_mut()
            .flat_map(|interpreter| &mut interpreter.inputs);
        inputs.for_each(|input| input.line = input.len..input.len);
    }

    /// Reads up to a delimiter on this line: the text's address and length, and whether the delimiter was found.
    /// A space stands for any control character too.
    pub(in crate::forth) fn parse(
        &mut self,
        delimiter: u8,
        skip_leading: bool,
    ) -> Done<(Cell, Cell, bool)> {
        let (addr, line) = self.line()?;
        let position = (self.cell(UserCell::TO_IN) as u32).min(line.len() as u32);
        let from = addr + line.start + position;
        let rest = self.bytes(from as Cell, (line.len() as u32 - position) as Cell)?;
        let delimits = |byte: &u8| {
            if delimiter == b' ' {
                *byte <= b' '
            } else {
                *byte == delimiter
            }
        };
        let skipped = if skip_leading {
            rest.iter().take_while(|byte| delimits(byte)).count()
        } else {
            0
        };
        let len = rest[skipped..]
            .iter()
            .take_while(|byte| !delimits(byte))
            .count();
        let found = skipped + len < rest.len();
        let end = position + (skipped + len) as u32;
        self.set_cell(UserCell::TO_IN, (end + u32::from(found)) as Cell);
        if len > 0 {
            self.input()?.token.end = line.start + end + u32::from(found && delimiter != b' ');
        }
        Ok(((from + skipped as u32) as Cell, len as Cell, found))
    }

    /// The next name on this line, or nothing. It becomes the place of any error.
    pub fn next_name(&mut self) -> Done<String> {
        let (addr, len, _) = self.parse(b' ', true)?;
        if len > 0 {
            let input = self.input()?;
            input.token.start = addr as Addr - input.addr;
        }
        Ok(String::from_utf8_lossy(self.bytes(addr, len)?).into_owned())
    }

    /// The next name on any line, or nothing at the end of the input.
    pub fn next_token(&mut self) -> Done<String> {
        loop {
            let name = self.next_name()?;
            if !name.is_empty() || !self.refill()? {
                return Ok(name);
            }
        }
    }

    /// The name that must follow the running word.
    pub fn name(&mut self) -> Done<String> {
        Some(self.next_name()?)
            .filter(|name| !name.is_empty())
            .ok_or_else(|| {
                Fault::new(Fault::MISSING_NAME, "a name must follow on the same line").in_word()
            })
    }

    /// The text up to the closing quote.
    pub fn quoted(&mut self) -> Done<Vec<u8>> {
        let (addr, len, found) = self.parse(b'"', false)?;
        if !found {
            return Err(Fault::new(
                Fault::MISMATCH,
                "the text has no closing `\"` on its line",
            ));
        }
        Ok(self.bytes(addr, len)?.to_vec())
    }

    /// Where the running task is reading.
    pub fn reading(&self) -> Option<Span> {
        self.tasks[self.running]
            .interpreter
            .as_ref()?
            .inputs
            .iter()
            .rev()
            .find_map(Input::span)
    }

    /// Whether the running task's text was typed, with no file in between.
    pub fn is_typed(&self) -> bool {
        let inputs = self.tasks[self.running]
            .interpreter
            .as_ref()
            .map_or(&[][..], |it| &it.inputs);
        !inputs.is_empty()
            && inputs[0].kind != InputKind::String
            && inputs.iter().all(|input| input.kind != InputKind::File)
    }

    /// Whether a definition made now takes the place of one of the same name.
    pub(in crate::forth) fn replaces_words(&mut self) -> bool {
        self.is_typed() && self.interpreter().inputs[0].kind != InputKind::Script
    }

    /// Whether the running word was itself typed, rather than called by other code.
    pub fn is_typed_directly(&self) -> bool {
        let task = &self.tasks[self.running];
        self.is_typed()
            && task
                .interpreter
                .as_ref()
                .is_some_and(|it| it.inputs.len() == 1)
            && task.frames().all(|ip| self.code.locate(ip).is_none())
    }
}

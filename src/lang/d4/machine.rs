//! The register machine that computes samples. Running it never allocates, frees, locks or waits.
//!
//! A value that does not depend on an earlier sample is computed for many samples at a time. Only
//! what follows from `OLD` is computed sample by sample.

use super::graph::Node;
use super::lower::{LoweredProgram, Ports};
use super::maths::{EMPTY, Operation};

/// How many samples are computed at a time.
pub const LANES: usize = 64;
/// A delay line takes anything smaller for 0, before it decays to a slow subnormal number.
const SMALLEST_KEPT: f64 = 1e-100;

type Register = u32;

#[derive(Clone, Copy)]
enum Instruction {
    /// Its operands' registers are all below its own.
    Compute(Operation, Register, [Register; 3]),
    Old {
        line: u32,
        out: Register,
        samples: Register,
        now: Register,
    },
    /// Skips so many instructions if the register is 0 for every sample in hand.
    Unless(Register, u32),
}

/// One cell's past.
struct DelayLine {
    register: usize,
    past: Vec<f64>,
    /// Where the next sample goes.
    head: usize,
}

impl DelayLine {
    #[inline]
    fn read(&self, samples: f64, now: f64) -> f64 {
        match samples as usize {
            0 if samples < 0.0 || !now.is_finite() => 0.0,
            0 => now,
            back if back <= self.head => self.past[self.head - back],
            back if back <= self.past.len() => self.past[self.head + self.past.len() - back],
            _ => 0.0,
        }
    }

    /// What is no number would stay in a feedback loop for ever, and what is tiny would be slow.
    #[inline]
    fn write(&mut self, value: f64) {
        self.past[self.head] = if (SMALLEST_KEPT..=f64::MAX).contains(&value.abs()) {
            value
        } else {
            0.0
        };
        self.head = if self.head + 1 == self.past.len() {
            0
        } else {
            self.head + 1
        };
    }
}

/// The instructions of one of the two passes, as they are gathered.
#[derive(Default)]
struct Pass {
    code: Vec<Instruction>,
    /// Where each open branch's test stands, if it has one in this pass.
    open: Vec<Option<usize>>,
}

impl Pass {
    fn begin(&mut self, flag: Option<Register>) {
        self.open.push(flag.map(|_| self.code.len()));
        if let Some(flag) = flag {
            self.code.push(Instruction::Unless(flag, 0));
        }
    }

    fn end(&mut self) {
        let Some(test) = self.open.pop().flatten() else {
            return;
        };
        match (self.code.len() - test - 1, &mut self.code[test]) {
            (0, _) => self.code.truncate(test),
            (length, Instruction::Unless(_, skipped)) => *skipped = length as u32,
            _ => {}
        }
    }
}

/// Where a value of the graph is kept.
#[derive(Clone, Copy, Default)]
struct Location {
    register: Register,
    /// Whether it depends on an earlier sample, and so is computed in the serial pass.
    is_serial: bool,
}

#[derive(Default)]
pub struct Machine {
    registers: Vec<[f64; LANES]>,
    /// Run once for all lanes.
    wide: Vec<Instruction>,
    /// Run after that, for one lane after another.
    serial: Vec<Instruction>,
    lines: Vec<DelayLine>,
    /// The register of each control.
    controls: Vec<usize>,
    ports: Ports,
}

/// What a program has computed for one sample. See [`Ports`].
pub struct Outputs {
    pub sum: f64,
    pub clip: f64,
    pub fault: f64,
    pub leftover: f64,
}

impl Machine {
    /// One whose every sample is no number, and so is silenced.
    pub fn silent() -> Machine {
        Machine {
            registers: vec![[0.0; LANES], [EMPTY; LANES]],
            ports: Ports {
                iteration: 0,
                sum: 1,
                clip: 1,
                fault: 1,
                leftover: 1,
            },
            ..Machine::default()
        }
    }

    pub fn new(program: LoweredProgram) -> Machine {
        let LoweredProgram {
            rate,
            graph,
            ports,
            cells,
            histories,
            ..
        } = program;
        let inputs = cells.iter().filter_map(|cell| cell.host_input);
        let mut roots = vec![
            ports.iteration,
            ports.sum,
            ports.clip,
            ports.fault,
            ports.leftover,
        ];
        roots.extend(histories.iter().map(|history| history.value));
        roots.extend(inputs.clone());
        let needed = graph.needed(roots);
        let mut registers = Vec::new();
        let mut wide = Pass::default();
        let mut serial = Pass::default();
        let mut locations = vec![Location::default(); graph.nodes.len()];
        for (value, &node) in graph
            .nodes
            .iter()
            .enumerate()
            .filter(|(value, _)| needed[*value])
        {
            let out = registers.len() as Register;
            let (first, is_serial) = match node {
                Node::Begin(flag) => {
                    let flag = locations[flag];
                    // The wide pass cannot test a flag that is computed after it.
                    wide.begin((!flag.is_serial).then_some(flag.register));
                    serial.begin(Some(flag.register));
                    continue;
                }
                Node::End => {
                    wide.end();
                    serial.end();
                    continue;
                }
                Node::Constant(number) => (number, false),
                Node::Input => (EMPTY, false),
                Node::Operation(operation, operands) => {
                    let is_serial = operands.iter().any(|&operand| locations[operand].is_serial);
                    let pass = if is_serial { &mut serial } else { &mut wide };
                    pass.code.push(Instruction::Compute(
                        operation,
                        out,
                        operands.map(|operand| locations[operand].register),
                    ));
                    (0.0, is_serial)
                }
                Node::Old {
                    history,
                    samples,
                    now,
                } => {
                    serial.code.push(Instruction::Old {
                        line: history as u32,
                        out,
                        samples: locations[samples].register,
                        now: locations[now].register,
                    });
                    (0.0, true)
                }
            };
            registers.push([first; LANES]);
            locations[value] = Location {
                register: out,
                is_serial,
            };
        }
        let register_of = |value: usize| locations[value].register as usize;
        let lines = histories.iter().map(|history| DelayLine {
            register: register_of(history.value),
            past: vec![0.0; (history.seconds * rate) as usize + 2],
            head: 0,
        });
        Machine {
            registers,
            wide: wide.code,
            serial: serial.code,
            lines: lines.collect(),
            controls: inputs.map(register_of).collect(),
            ports: Ports {
                iteration: register_of(ports.iteration),
                sum: register_of(ports.sum),
                clip: register_of(ports.clip),
                fault: register_of(ports.fault),
                leftover: register_of(ports.leftover),
            },
        }
    }

    pub fn set_control(&mut self, control: usize, value: Option<f64>) {
        if let Some(&register) = self.controls.get(control) {
            self.registers[register] = [value.unwrap_or(EMPTY); LANES];
        }
    }

    /// Begins a block of samples, whose iterations go on from `last` in steps of `step`.
    #[inline]
    pub fn begin_block(&mut self, last: f64, step: f64) {
        self.registers[self.ports.iteration] =
            std::array::from_fn(|lane| last + (lane + 1) as f64 * step);
        self.run_wide();
    }

    /// Finishes one sample of the block. The lanes must be taken in order.
    #[inline]
    pub fn finish_sample(&mut self, lane: usize) -> Outputs {
        self.run_serial(lane);
        let read = |register: usize| self.registers[register][lane];
        Outputs {
            sum: read(self.ports.sum),
            clip: read(self.ports.clip),
            fault: read(self.ports.fault),
            leftover: read(self.ports.leftover),
        }
    }

    #[inline]
    fn run_wide(&mut self) {
        let mut code = self.wide.iter();
        while let Some(&instruction) = code.next() {
            match instruction {
                Instruction::Compute(operation, out, [a, b, c]) => {
                    let (below, rest) = self.registers.split_at_mut(out as usize);
                    operation.of_each(
                        &mut rest[0],
                        &below[a as usize],
                        &below[b as usize],
                        &below[c as usize],
                    );
                }
                // A fold does not stop early, as `any` would, so it is vectorized.
                Instruction::Unless(flag, skipped)
                    if !self.registers[flag as usize]
                        .iter()
                        .fold(false, |any, &flag| any | (flag != 0.0)) =>
                {
                    code.nth(skipped as usize - 1);
                }
                Instruction::Unless(..) | Instruction::Old { .. } => {}
            }
        }
    }

    #[inline]
    fn run_serial(&mut self, lane: usize) {
        let mut code = self.serial.iter();
        let registers = &mut self.registers[..];
        while let Some(&instruction) = code.next() {
            let read = |register: Register| registers[register as usize][lane % LANES];
            let (out, value) = match instruction {
                Instruction::Compute(operation, out, [a, b, c]) => {
                    (out, operation.of(read(a), read(b), read(c)))
                }
                Instruction::Old {
                    line,
                    out,
                    samples,
                    now,
                } => (
                    out,
                    self.lines[line as usize].read(read(samples), read(now)),
                ),
                Instruction::Unless(flag, skipped) => {
                    if read(flag) == 0.0 {
                        code.nth(skipped as usize - 1);
                    }
                    continue;
                }
            };
            registers[out as usize][lane % LANES] = value;
        }
        for line in &mut self.lines {
            line.write(registers[line.register][lane]);
        }
    }
}

//! Computing a program's samples. Once a voice is made, none of its methods allocates, frees, locks or waits.
//!
//! A value that does not depend on an earlier sample is computed for many samples at a time. Only what follows
//! from `OLD` is computed sample by sample.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::graph::Node;
use super::lower::{Lowering, NO_FAULT};
use super::maths::{EMPTY, Operation};
use super::program::{NOT_A_NUMBER, Program};
use crate::event::{Nanos, SoundStream};

const LANES: usize = 64;

/// A voice that is out by more samples than the first is sped or slowed, by at most the second, to keep with the
/// clock. One that is out by the third, in seconds, jumps.
const DRIFT: (f64, f64, f64) = (2.0, 0.001, 0.05);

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
struct Line {
    register: usize,
    past: Vec<f64>,
    /// Where the next sample goes.
    head: usize,
}

impl Line {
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
        self.past[self.head] = if (1e-100..=f64::MAX).contains(&value.abs()) {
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
        self.code
            .extend(flag.map(|flag| Instruction::Unless(flag, 0)));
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

#[derive(Default)]
struct Machine {
    registers: Vec<[f64; LANES]>,
    wide: Vec<Instruction>,
    serial: Vec<Instruction>,
    lines: Vec<Line>,
    controls: Vec<usize>,
    /// The registers of the iteration, the sum of the outputs, the clip, the first trouble and the leftovers.
    ports: [usize; 5],
}

impl Machine {
    fn new(lowering: Lowering) -> Machine {
        let Lowering {
            graph,
            state,
            iteration,
            leftover,
            controls,
            histories,
            rate,
            ..
        } = lowering;
        let (ports, inputs) = (
            [iteration, state.sum, state.clip, state.fault, leftover],
            controls.iter().filter_map(|control| control.0),
        );
        let needed = graph.needed(
            histories
                .iter()
                .map(|history| history.value)
                .chain(ports)
                .chain(inputs.clone()),
        );
        let (mut registers, mut wide, mut serial) = (Vec::new(), Pass::default(), Pass::default());
        // Each value's register, and whether it depends on an earlier sample.
        let mut homes: Vec<(Register, bool)> = vec![(0, false); graph.nodes.len()];
        for (value, &node) in graph
            .nodes
            .iter()
            .enumerate()
            .filter(|(value, _)| needed[*value])
        {
            let out = registers.len() as Register;
            let (first, late) = match node {
                Node::Begin(flag) => {
                    wide.begin(Some(homes[flag].0).filter(|_| !homes[flag].1));
                    serial.begin(Some(homes[flag].0));
                    continue;
                }
                Node::End => {
                    [&mut wide, &mut serial].into_iter().for_each(Pass::end);
                    continue;
                }
                Node::Constant(number) => (number, false),
                Node::Input => (EMPTY, false),
                Node::Operation(operation, operands) => {
                    let late = operands.iter().any(|&operand| homes[operand].1);
                    let pass = if late { &mut serial } else { &mut wide };
                    pass.code.push(Instruction::Compute(
                        operation,
                        out,
                        operands.map(|operand| homes[operand].0),
                    ));
                    (0.0, late)
                }
                Node::Old { cell, samples, now } => {
                    serial.code.push(Instruction::Old {
                        line: cell as u32,
                        out,
                        samples: homes[samples].0,
                        now: homes[now].0,
                    });
                    (0.0, true)
                }
            };
            registers.push([first; LANES]);
            homes[value] = (out, late);
        }
        let home = |value: usize| homes[value].0 as usize;
        let lines = histories.iter().map(|history| Line {
            register: home(history.value),
            past: vec![0.0; (history.seconds * rate) as usize + 2],
            head: 0,
        });
        Machine {
            registers,
            wide: wide.code,
            serial: serial.code,
            lines: lines.collect(),
            controls: inputs.map(home).collect(),
            ports: ports.map(home),
        }
    }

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

    fn run_serial(&mut self, lane: usize) {
        let (mut code, registers) = (self.serial.iter(), &mut self.registers[..]);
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
        self.lines
            .iter_mut()
            .for_each(|line| line.write(registers[line.register][lane]));
    }
}

pub struct Voice {
    program: Arc<Program>,
    machine: Machine,
    rate: f64,
    origin: Nanos,
    /// The last iteration, and the clip, once it has begun.
    progress: Option<(f64, f64)>,
}

impl Voice {
    pub fn new(
        program: &Arc<Program>,
        rate: u32,
        origin: Nanos,
        controls: &[Option<f64>],
    ) -> Voice {
        // It has compiled at another rate. Only a branch that the rate alone picks can fail here, and it is silent.
        let silence = || Machine {
            registers: vec![[0.0; LANES], [EMPTY; LANES]],
            ports: [0, 1, 1, 1, 1],
            ..Machine::default()
        };
        let machine = program.lower(rate).map_or_else(|_| silence(), Machine::new);
        let mut voice = Voice {
            program: program.clone(),
            machine,
            rate: rate.into(),
            origin,
            progress: None,
        };
        controls
            .iter()
            .enumerate()
            .for_each(|(index, &value)| voice.set(index, value));
        voice
    }
}

impl SoundStream for Voice {
    fn set(&mut self, control: usize, value: Option<f64>) {
        if let Some(&register) = self.machine.controls.get(control) {
            self.machine.registers[register] = [value.unwrap_or(EMPTY); LANES];
        }
    }

    /// Computes the next samples, the first of which is heard at `at`. A sound card's clock is not the performance's,
    /// so a voice that is out is brought back gently.
    fn fill(&mut self, at: Nanos, out: &mut [f64]) {
        let wanted = (at - self.origin).seconds() * self.rate;
        let begin = || {
            (
                wanted.round(),
                f64::from_bits(self.program.clip.load(Relaxed)),
            )
        };
        let (mut last, mut clip) = self.progress.unwrap_or_else(begin);
        let step = match wanted - last {
            error if error.abs() <= DRIFT.0 => 1.0,
            error if error.abs() < DRIFT.2 * self.rate => {
                1.0 + (error / self.rate).clamp(-DRIFT.1, DRIFT.1)
            }
            _ => {
                last = wanted.round();
                1.0
            }
        };
        let [iteration, sum, new_clip, trouble, leftover] = self.machine.ports;
        for block in out.chunks_mut(LANES) {
            self.machine.registers[iteration] =
                std::array::from_fn(|lane| last + (lane + 1) as f64 * step);
            self.machine.run_wide();
            for (lane, sample) in block.iter_mut().enumerate() {
                self.machine.run_serial(lane);
                let read = |register: usize| self.machine.registers[register][lane];
                if read(new_clip) != clip && read(new_clip).is_normal() {
                    clip = read(new_clip);
                    self.program.clip.store(clip.to_bits(), Relaxed);
                }
                *sample = read(sum) / clip;
                if read(trouble) != NO_FAULT || !sample.is_finite() {
                    self.program.warn(if read(trouble) < NO_FAULT {
                        read(trouble) as usize
                    } else {
                        NOT_A_NUMBER
                    });
                    *sample = 0.0;
                }
                if read(leftover) == 1.0 {
                    self.program.warn_of_leftovers();
                }
            }
            last += block.len() as f64 * step;
        }
        self.progress = Some((last, clip));
    }
}

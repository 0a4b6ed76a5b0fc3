//! Walking the instructions of a region, along every path.
//!
//! A short word is inlined by following its call: the model's return stack gets the return address
//! as a constant, and the `exit` that finds a constant there goes on at it.

use std::rc::Rc;

use rustc_hash::{FxHashMap as HashMap, FxHashSet as HashSet};

use super::emitter::Emitter;
use super::model::{Frame, Model};
use super::operator::Operator;
use super::step::{Edge, Label, Place, Region, Slot, Step, Value, Way};
use super::straight::{compute, load_at, move_items};
use crate::forth::vm::code::{self, Code};
use crate::forth::vm::fuel;
use crate::forth::vm::task::{RETURN_TAG, Task};
use crate::forth::{BodyId, Cell, Def, Dictionary, Ip, Op, Xt};

/// When [`Region::work`] comes to this, every path goes on in another region.
const MAX_WORK: usize = 800;
/// So does a path whose model has so many items, since each step looks through them all.
const MAX_ITEMS: usize = 32;

const MAX_INLINED_LEN: usize = 64;
const MAX_INLINED_DEPTH: usize = 5;

/// In a longer body, joins are not looked for. Its paths are translated apart, which is slower.
const MAX_SEARCHED_LEN: usize = 1 << 14;

/// How far down the return stack a frame of locals is followed.
const MAX_REACH: Slot = 32;

/// Where paths meet in one body.
#[derive(Default)]
pub struct Joins {
    places: HashSet<Ip>,
    has_several_exits: bool,
}

pub type JoinCache = HashMap<BodyId, Rc<Joins>>;

impl Joins {
    fn of(start: Ip, ops: &[Op]) -> Joins {
        let mut joins = Joins::default();
        if ops.len() > MAX_SEARCHED_LEN {
            return joins;
        }
        let mut reached = HashSet::from_iter([start]);
        for (next, mut op) in (start + 1..).zip(ops.iter().copied()) {
            let goes_on = !matches!(op, Op::Jump(_) | Op::Again(_) | Op::Exit);
            let target = op.distance_mut().map(|by| next.wrapping_add_signed(*by));
            for ip in [goes_on.then_some(next), target].into_iter().flatten() {
                if !reached.insert(ip) {
                    joins.places.insert(ip);
                }
            }
        }
        joins.has_several_exits = ops.iter().filter(|&&op| op == Op::Exit).count() > 1;
        joins
    }
}

/// Paths meet only if they are in the same inlined calls.
#[derive(PartialEq, Eq, Hash)]
struct JoinKey {
    ip: Ip,
    calls: Vec<(Place, Cell)>,
    frame: Frame,
}

/// How a path goes on after an instruction.
enum Flow {
    Next,
    /// At the model's instruction, where other paths may come too.
    Join,
    Ends,
}

struct Translator<'a> {
    code: &'a Code,
    dictionary: &'a Dictionary,
    join_cache: &'a mut JoinCache,
    out: Emitter,
    joins: HashMap<JoinKey, Label>,
    /// The paths that are still to be followed.
    waiting: Vec<(Label, Model, Flow)>,
}

/// The region whose entry is where the task stands.
pub fn region(code: &Code, dictionary: &Dictionary, joins: &mut JoinCache, task: &Task) -> Region {
    let frame = match task.return_depth.checked_sub(task.locals) {
        Some(above) if task.locals > 0 && above < MAX_REACH as usize => {
            Frame::Likely(-(above as Slot))
        }
        _ => Frame::Unknown,
    };
    let mut translator = Translator {
        code,
        dictionary,
        join_cache: joins,
        out: Emitter::new(Model::new(task.ip, frame)),
        joins: HashMap::default(),
        waiting: Vec::new(),
    };
    translator.follow(Flow::Next);
    while let Some((label, model, flow)) = translator.waiting.pop() {
        let info = &translator.out.region.labels[label];
        if info.step.is_some() {
            continue;
        }
        // A join is placed by coming to it.
        if info.join.is_none() {
            translator.out.place_label(label);
        }
        translator.out.model = model;
        translator.follow(flow);
    }
    translator.out.region
}

impl Translator<'_> {
    fn follow(&mut self, mut flow: Flow) {
        if matches!(flow, Flow::Ends) {
            self.decline();
        }
        while !matches!(flow, Flow::Ends) {
            let ip = self.out.model.ip;
            if (matches!(flow, Flow::Join) || self.is_join(ip)) && !self.arrive() {
                return;
            }
            let is_too_much =
                self.out.region.work >= MAX_WORK || self.out.model.values().count() > MAX_ITEMS;
            if is_too_much {
                return self.go_to_other_region();
            }
            self.out.region.work += 1;
            flow = self.instruction(self.code.linked[ip as usize]);
            self.out.note_depths();
        }
    }

    fn joins_around(&mut self, ip: Ip) -> Option<Rc<Joins>> {
        let (id, _) = self.code.locate(ip)?;
        let body = &self.code[id];
        let joins = self.join_cache.entry(id);
        let find = || Rc::new(Joins::of(body.start, &body.ops));
        Some(joins.or_insert_with(find).clone())
    }

    fn is_join(&mut self, ip: Ip) -> bool {
        (self.joins_around(ip)).is_some_and(|joins| joins.places.contains(&ip))
    }

    /// Where a value leads as a return address, if it is a constant and a good one.
    fn return_target(code: &Code, value: Value) -> Option<Ip> {
        let ip = (value.as_constant()? as u32).wrapping_sub(RETURN_TAG);
        ((ip as usize) < code.linked.len()).then_some(ip)
    }

    /// Lays the stacks out as every path has them at a join. Inlined calls leave no trace there,
    /// unless they are in `own`, which are needed in their cells.
    fn settle_for_join(&mut self, own: std::ops::Range<Slot>) {
        let code = self.code;
        self.out.settle(|home, value| {
            matches!(home, Place::Return(slot) if !own.contains(&slot))
                && Translator::return_target(code, value).is_some()
        });
    }

    /// The label of the join that a settled model has come to. `None` if another path has other
    /// depths there.
    fn join_for(&mut self, model: &Model) -> Option<Label> {
        let calls = model.misplaced().map(|(home, value)| (home, value.offset));
        let key = JoinKey {
            ip: model.ip,
            calls: calls.collect(),
            frame: model.frame,
        };
        let out = &mut self.out;
        let label = *(self.joins.entry(key)).or_insert_with(|| out.new_label(Some(model.clone())));
        let depths = |model: &Model| (model.data.depth(), model.returns.depth());
        (out.region.labels[label].join.as_ref().map(depths) == Some(depths(model))).then_some(label)
    }

    /// Comes to a join. Returns whether the path goes on, being the first.
    fn arrive(&mut self) -> bool {
        self.settle_for_join(0..0);
        let model = self.out.model.clone();
        let Some(label) = self.join_for(&model) else {
            self.go_to_other_region();
            return false;
        };
        if self.out.region.labels[label].step.is_some() {
            self.out.add(Step::Jump(Edge {
                to: label,
                cost: model.cost,
            }));
            return false;
        }
        self.out.region.labels[label].join = Some(model);
        self.out.place_label(label);
        true
    }

    /// The edge for a branch to `target`, with the stacks as they are. `is_settled` says that they
    /// are laid out for a join there.
    fn edge_to(&mut self, target: Ip, is_settled: bool) -> Edge {
        let mut model = self.out.model.clone();
        model.ip = target;
        model.held.clear();
        let cost = model.cost;
        self.out.region.work += model.misplaced().count();
        let join = is_settled.then(|| self.join_for(&model)).flatten();
        let to = join.unwrap_or_else(|| self.out.new_label(None));
        let flow = if is_settled { Flow::Join } else { Flow::Next };
        self.waiting.push((to, model, flow));
        Edge { to, cost }
    }

    /// Lays the stacks out in full, to leave the region.
    fn way_out(&mut self) -> Way {
        self.out.settle(|_, _| false);
        let model = &self.out.model;
        Way {
            depth: model.data.depth(),
            return_depth: model.returns.depth(),
            cost: model.cost,
        }
    }

    fn go_to_other_region(&mut self) {
        let way = self.way_out();
        self.out.add(Step::GoTo(self.out.model.ip, way));
    }

    fn decline(&mut self) -> Flow {
        let way = self.way_out();
        self.out.add(Step::Decline(self.out.model.ip, way));
        Flow::Ends
    }

    /// The model stays at the instruction until that has been translated, since a step that fails
    /// goes back to there.
    fn instruction(&mut self, op: Op) -> Flow {
        let next = self.out.model.ip + 1;
        let target = |by: i32| next.wrapping_add_signed(by);
        self.out.model.cost += 1;
        let flow = match op {
            Op::Jump(by) | Op::Again(by) => return self.jump(target(by)),
            Op::JumpIfZero(by) => return self.jump_if_zero(target(by)),
            Op::MaybeDup => return self.maybe_dup(),
            Op::Call(to) => return self.call(to),
            Op::Exit => return self.exit(),
            Op::Word(xt) => return self.word(xt),
            Op::Execute => self.execute(),
            Op::MaybeDo(by) => self.maybe_do(target(by)),
            Op::Loop(by) => self.close_loop(false, target(by)),
            Op::PlusLoop(by) => self.close_loop(true, target(by)),
            Op::EnterFrame | Op::LeaveFrame(_) | Op::Local(_) | Op::ToLocal(_) => self.locals(op),
            _ if move_items(&mut self.out.model, op) || compute(&mut self.out, op) => Flow::Next,
            _ => self.decline(),
        };
        self.out.model.ip = next;
        flow
    }

    fn jump(&mut self, target: Ip) -> Flow {
        let is_backwards = target <= self.out.model.ip;
        self.out.model.ip = target;
        if is_backwards { Flow::Join } else { Flow::Next }
    }

    fn jump_if_zero(&mut self, target: Ip) -> Flow {
        let next = self.out.model.ip + 1;
        if let Some(known) = self.out.model.data.peek(0).as_constant() {
            self.out.model.data.pop();
            return self.jump(if known == 0 { target } else { next });
        }
        let test = self.out.pop_test_for_zero();
        self.branch(test, target);
        self.jump(next)
    }

    /// Goes to `target` if the test is true of the two values that are held.
    fn branch(&mut self, test: Operator, target: Ip) {
        let is_join = target <= self.out.model.ip || self.is_join(target);
        if is_join {
            self.settle_for_join(0..0);
        }
        self.out.note_depths();
        let edge = self.edge_to(target, is_join);
        let held = std::mem::take(&mut self.out.model.held);
        let (a, b) = (held[0], held[1]);
        self.out.add(Step::Branch { test, a, b, edge });
    }

    /// Nearly always an `if` follows, and the two are one branch.
    fn maybe_dup(&mut self) -> Flow {
        let next = self.out.model.ip + 1;
        let Op::JumpIfZero(by) = self.code.linked[next as usize] else {
            return self.decline();
        };
        self.out.make_plain(1);
        self.out.note_depths();
        let top = self.out.model.data.pop();
        let edge = self.edge_to((next + 1).wrapping_add_signed(by), false);
        self.out.model.data.push(top);
        self.out.add(Step::Branch {
            test: Operator::Eq,
            a: top,
            b: Value::constant(0),
            edge,
        });
        self.jump(next + 1)
    }

    fn maybe_do(&mut self, end: Ip) -> Flow {
        self.out.make_plain(2);
        self.out.note_depths();
        let model = &mut self.out.model;
        let (index, limit) = (model.data.pop(), model.data.pop());
        let edge = self.edge_to(end, false);
        self.out.add(Step::Branch {
            test: Operator::Eq,
            a: limit,
            b: index,
            edge,
        });
        self.out.model.returns.push(limit);
        self.out.model.returns.push(index);
        Flow::Next
    }

    fn close_loop(&mut self, has_step: bool, top: Ip) -> Flow {
        if has_step {
            self.out.make_plain(1);
            let step = self.out.model.data.pop();
            self.out.model.held = vec![step];
        }
        self.out.model.returns.peek(1);
        let index = self.out.model.returns.depth() - 1;
        self.settle_for_join(index - 1..index + 1);
        let edge = self.edge_to(top, true);
        let step = self.out.model.held.pop();
        self.out.add(Step::Loop { index, step, edge });
        self.out.model.returns.shuffle(2, &[]);
        Flow::Next
    }

    fn call(&mut self, to: Ip) -> Flow {
        let back = self.out.model.ip + 1;
        if self.is_worth_inlining(to) {
            let address = Value::constant((RETURN_TAG + back) as Cell);
            self.out.model.returns.push(address);
            self.out.model.ip = to;
            return Flow::Next;
        }
        self.out.model.cost += fuel::CALL as i32;
        let way = self.way_out();
        self.out.add(Step::Call { to, back, way });
        // The return address needs room.
        self.out.model.returns.push(Value::constant(0));
        Flow::Ends
    }

    fn is_worth_inlining(&self, start: Ip) -> bool {
        let Some((id, _)) = self.code.locate(start) else {
            return start == code::EXECUTE;
        };
        let len = self.code[id].ops.len();
        let model = &self.out.model;
        let callers =
            (model.misplaced()).filter_map(|(_, it)| Translator::return_target(self.code, it));
        let is_own = |ip: Ip| (start..start + len as Ip).contains(&ip);
        let callers: Vec<Ip> = callers.chain([model.ip]).collect();
        len <= MAX_INLINED_LEN
            && callers.len() <= MAX_INLINED_DEPTH
            // A word that calls itself is inlined once, which spares the calls that end at once.
            && callers.into_iter().filter(|&ip| is_own(ip)).count() <= 1
            // After its frame, where the caller's begins would not be known.
            && !self.code[id].ops.contains(&Op::EnterFrame)
    }

    fn exit(&mut self) -> Flow {
        let at = self.out.model.ip;
        let address = self.out.model.returns.peek(0);
        let Some(back) = Translator::return_target(self.code, address) else {
            let way = self.way_out();
            self.out.add(Step::Return { at, way });
            return Flow::Ends;
        };
        self.out.model.returns.pop();
        self.out.model.ip = back;
        match self.joins_around(at) {
            Some(joins) if joins.has_several_exits => Flow::Join,
            _ => Flow::Next,
        }
    }

    fn execute(&mut self) -> Flow {
        self.out.model.data.peek(0);
        let at = self.out.model.ip;
        let way = self.way_out();
        self.out.add(Step::Execute { at, way });
        self.out.model.returns.push(Value::constant(0));
        Flow::Ends
    }

    /// A word that linking could not make one instruction of.
    fn word(&mut self, xt: Xt) -> Flow {
        let word = &self.dictionary[xt];
        match word.def {
            _ if !word.history.is_empty() => self.decline(),
            Def::Does { addr, body } => {
                self.out.model.data.push(Value::constant(addr as Cell));
                self.call(self.code[body].start)
            }
            Def::Defer(addr) => {
                let with_no_action = self.out.model.clone();
                let spare = load_at(&mut self.out, addr);
                let to = self.out.new_label(None);
                self.out.add(Step::Branch {
                    test: Operator::Eq,
                    a: spare,
                    b: Value::constant(0),
                    edge: Edge { to, cost: 0 },
                });
                self.waiting.push((to, with_no_action, Flow::Ends));
                self.call(code::EXECUTE)
            }
            _ => self.decline(),
        }
    }

    fn locals(&mut self, op: Op) -> Flow {
        let depth = self.out.model.returns.depth();
        if op == Op::EnterFrame {
            self.out.vacate(Place::Return(depth));
            self.out.add(Step::EnterFrame(depth));
            (self.out.model.returns).push(Value::at(Place::Return(depth)));
            self.out.model.frame = Frame::Known(depth + 1);
            return Flow::Next;
        }
        if let Frame::Likely(first) = self.out.model.frame {
            self.out.note_fallback();
            self.out.add(Step::CheckFrame(first));
            self.out.model.frame = Frame::Known(first);
        }
        let Frame::Known(first) = self.out.model.frame else {
            return self.decline();
        };
        let model = &mut self.out.model;
        let count = i32::from(depth - first);
        match op {
            Op::Local(index) if i32::from(index) < count => {
                model.data.push(*model.returns.item(first + index as Slot));
            }
            Op::ToLocal(index) if i32::from(index) < count => {
                *model.returns.item(first + index as Slot) = model.data.pop();
            }
            Op::LeaveFrame(locals)
                if i32::from(locals) == count
                    && *model.returns.item(first - 1) == Value::at(Place::Return(first - 1)) =>
            {
                model.returns.shuffle(depth - first + 1, &[]);
                model.frame = Frame::Unknown;
                self.out.add(Step::LeaveFrame(first - 1));
            }
            _ => return self.decline(),
        }
        Flow::Next
    }
}

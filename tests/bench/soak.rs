//! Eight hours of 32 voices and 5,000 saves on the virtual clock, and how cost grows with size.
//!
//! Run with `cargo bench --bench soak`. It fails on drift, a stuck note, or memory that grows.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../engine/stage.rs"]
mod stage;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use formula::engine::Command;
use formula::event::{Message, Nanos};
use stage::Stage;

const VOICES: usize = 32;
const SAVES: i64 = 5000;
const HOUR: i64 = 3_600_000;

/// Zeroed blocks this large are reserved, and backed only where they are used.
const RESERVED: usize = 4 << 20;

/// Counts the bytes in use.
struct Counting;

static IN_USE: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        IN_USE.fetch_add(counted(layout), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        IN_USE.fetch_add(counted(layout), Relaxed);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(counted(layout), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn counted(layout: Layout) -> usize {
    if layout.size() < RESERVED {
        layout.size()
    } else {
        0
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn resident_kib() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    })
}

/// Each save changes loops, beginnings, constants and tables, and which guest plays. One in five is
/// broken, in turn so that it cannot load and so that it fails while playing.
fn piece(version: i64) -> String {
    let mut text = format!(
        "{} constant root create table {} quan count\n",
        40 + version % 9,
        "1 , ".repeat(1 + version as usize % 3)
    );
    let trouble = ["", "", "", "", "no-such-word", "", "", "", "", "drop"][version as usize % 10];
    let mut voices = String::new();
    for voice in 0..VOICES as i64 {
        let edition = (version + voice) / 7;
        let trouble = if (version / 10 + voice) % 4 == 0 {
            trouble
        } else {
            ""
        };
        text += &format!(
            ":ap figure{voice} root {} + $ {trouble} table @ {} + $ 1 +to count ;ap\n",
            edition % 5,
            60 + voice
        );
        voices += &format!(
            "::ap\" v{voice}\" {} to $channel {} to $volume ::tsg begin /8 /32 /16. again ;;sg
               ::sh1 begin 0 {} 1|2 oseg again ;;sh begin figure{voice} {} $ again ;;ap\n",
            voice % 16,
            edition / 3 % 20,
            edition % 30,
            70 + edition % 3
        );
    }
    format!(
        "{text} : fresh{} ; :ap main ::gp {voices} ::ap\" guest{}\" begin rest again ;;ap ;;gp ;ap",
        version % 40,
        version % 50
    )
}

fn soak() {
    let mut stage = Stage::live(&piece(0));
    let started = Instant::now();
    let mut strikes = 0;
    let mut down = [[false; 128]; 16];
    let mut faults = 0;
    let mut tally = |stage: &mut Stage| {
        for sent in stage.sent.drain(..) {
            match sent.message {
                Message::On { channel, key, .. } => {
                    let millis = sent.at.0 / 1_000_000;
                    assert!(
                        sent.at == Nanos::from_millis(millis)
                            && [0, 250, 313].contains(&(millis % 500)),
                        "drift: {sent:?}"
                    );
                    down[usize::from(channel.number())][usize::from(key.number())] = true;
                    strikes += 1;
                }
                Message::Off { channel, key, .. } => {
                    down[usize::from(channel.number())][usize::from(key.number())] = false
                }
                _ => {}
            }
        }
        faults += stage.faults.drain(..).count();
        stage.news.clear();
        stage.others.clear();
    };
    // The collector's work comes and goes, so each hour is measured by its peak.
    let mut hours = [(0, 0); 8];
    for save in 1..=SAVES {
        let at = save * 8 * HOUR / SAVES - 1234;
        tally(stage.save(at, &piece(save)));
        let (heap, resident) = &mut hours[(at / HOUR) as usize];
        (*heap, *resident) = (
            IN_USE.load(Relaxed).max(*heap),
            resident_kib().unwrap_or(0).max(*resident),
        );
    }
    tally(stage.at(8 * HOUR, Command::Panic).until(8 * HOUR + 1000));
    let stuck = down.as_flattened().iter().filter(|&&down| down).count();
    let [(first_heap, first_resident), .., (heap, resident)] = hours;
    println!(
        "soak: {strikes} notes, all on the beat; {faults} errors shown; {stuck} stuck; \
         heap {} KiB, {:+.1}% since the first hour; \
         resident {resident} KiB, {:+.1}%; {:.0} s",
        heap / 1024,
        100.0 * heap as f64 / first_heap as f64 - 100.0,
        100.0 * resident as f64 / first_resident.max(1) as f64 - 100.0,
        started.elapsed().as_secs_f64()
    );
    assert_eq!((strikes, stuck), (VOICES as i64 * 8 * HOUR * 6 / 1000, 0));
    assert!(
        faults >= SAVES as usize / 5
            && heap * 10 <= first_heap * 11
            && resident * 10 <= first_resident * 11
    );
}

/// Prints the time and the heap for ten times a size, as ratios.
fn growth(what: &str, size: i64, job: impl Fn(i64) -> Stage) {
    let measure = |size: i64| {
        let attempt = |_| {
            let before = IN_USE.load(Relaxed);
            let started = Instant::now();
            let stage = job(size);
            let taken = (started.elapsed(), IN_USE.load(Relaxed) - before);
            stage.faultless();
            taken
        };
        (0..3).map(attempt).min().unwrap()
    };
    let (small_time, small_heap) = measure(size);
    let (time, heap) = measure(size * 10);
    let time = time.as_secs_f64() / small_time.as_secs_f64();
    let heap = heap as f64 / small_heap as f64;
    println!("ten times the {what}: {time:.1} times the time, {heap:.1} times the heap");
}

fn main() {
    soak();
    growth("piece (3,000 lines)", 3000, |lines| {
        Stage::live(
            &(0..lines)
                .map(|line| format!("quan q{line} :ap w{line} q{line} 60 + $ c e g 3$ ;ap\n"))
                .collect::<String>(),
        )
    });
    growth("notes (100,000)", 100, |seconds| {
        let mut stage = Stage::live(":ap main ::tsg begin 1 & again ;;sg begin c $ again ;ap");
        for second in 1..=seconds {
            stage.until(second * 1000).sent.clear();
        }
        stage
    });
    growth("reloads (100)", 100, |saves| {
        let mut stage = Stage::live(&piece(0));
        for save in 1..=saves {
            stage.save(save * 100, &piece(save * 5)).sent.clear();
            stage.news.clear();
        }
        stage
    });
}

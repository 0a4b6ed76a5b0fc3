//! The command line's grammar.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueEnum};

use super::built_in_pieces;
use crate::engine::{Mode, Setup};
use crate::event::Nanos;
use crate::io::{BitDepth, Input, Target};
use crate::lang::{LanguageId, Languages};
use crate::source::{Disk, network_share};
use crate::timeline::ChannelMode;

/// Perform music from a terminal with FORMULA, the Forth music language.
///
/// With no command, opens the console, which loads, watches and starts each piece.
#[derive(Parser)]
#[command(name = "formula", version, args_conflicts_with_subcommands = true)]
pub struct Cli {
    #[command(subcommand)]
    pub subcommand: Option<CliCommand>,
    /// Pieces to load, watch and start
    #[arg(value_name = "PIECE")]
    pub pieces: Vec<PathBuf>,
    #[command(flatten)]
    pub music: MusicOptions,
    #[command(flatten)]
    pub devices: DeviceOptions,
}

#[derive(Subcommand)]
pub enum CliCommand {
    /// Play with no screen, until the music ends
    Play {
        #[arg(value_name = "PIECE", required_unless_present = "code")]
        pieces: Vec<PathBuf>,
        /// Reload on save, and stay when the music ends
        #[arg(long)]
        watch: bool,
        #[command(flatten)]
        music: MusicOptions,
        #[command(flatten)]
        devices: DeviceOptions,
    },
    /// Write a piece to a file, in virtual time
    Render {
        #[arg(value_name = "PIECE", required_unless_present = "code")]
        pieces: Vec<PathBuf>,
        /// A .wav, .mid, .svg or .trace file, or - for a trace on standard output
        #[arg(short, long, value_name = "OUT", required_unless_present = "stems")]
        output: Option<PathBuf>,
        /// Write NAME.wav for each named voice into this folder
        #[arg(long, value_name = "FOLDER")]
        stems: Option<PathBuf>,
        #[command(flatten)]
        music: MusicOptions,
    },
    /// Run as an ordinary Forth, in virtual time with no device
    Run {
        /// With - or with neither a file nor -e, the program is read from standard input
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        music: MusicOptions,
    },
    /// Load without playing, and report errors
    Check {
        #[arg(value_name = "PIECE", required = true)]
        pieces: Vec<PathBuf>,
    },
    /// Evaluate code in the running console
    Send {
        /// The code, or - for standard input
        #[arg(value_name = "CODE", required = true, allow_hyphen_values = true)]
        code: Vec<String>,
    },
    /// Write a piece to start from
    New {
        /// The file to make; .4th is added unless it ends in that, .ample or .d4
        name: PathBuf,
        /// Copy this built-in piece
        #[arg(long, value_name = "PIECE", value_parser = piece_name())]
        from: Option<String>,
    },
    /// Open the console on a built-in piece, kept in the folder formula-demo for you to edit
    Demo {
        #[arg(default_value = "demo", value_parser = piece_name())]
        piece: String,
        #[command(flatten)]
        music: MusicOptions,
        #[command(flatten)]
        devices: DeviceOptions,
    },
    /// Take short lessons in the console, kept in the folder formula-lessons for you to edit
    Learn {
        /// Its number or name; with none, the first that you have not done
        lesson: Option<String>,
        /// List the lessons, and mark those that are done
        #[arg(long, conflicts_with = "lesson")]
        list: bool,
        #[command(flatten)]
        music: MusicOptions,
        #[command(flatten)]
        devices: DeviceOptions,
    },
    /// Serve an editor, with the Language Server Protocol on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it to every server
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a syntax file for an editor
    Syntax {
        format: SyntaxFormat,
        /// formula, ample or d4
        #[arg(default_value = "formula", value_parser = language)]
        language: LanguageId,
    },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, for `man -l -`
    Man,
    /// List every word, with its stack effect and help
    Words,
    /// List the MIDI ports and the audio devices
    Ports,
    /// Check the set-up, and give the cure for each fault
    Doctor,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SyntaxFormat {
    /// A syntax file for Vim and Neovim
    Vim,
    /// A grammar in JSON, for VS Code and others
    Textmate,
}

/// Options of every command that makes music.
#[derive(Args, Default)]
pub struct MusicOptions {
    /// Run this in place of `main`
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<String>,
    /// Stop then, releasing what sounds
    #[arg(long = "for", value_name = "SECONDS")]
    #[arg(value_parser = seconds, allow_negative_numbers = true)]
    pub limit: Option<Nanos>,
    /// Seed the random numbers
    #[arg(long, value_name = "N", value_parser = seed, allow_negative_numbers = true)]
    pub seed: Option<i32>,
    /// Scale time so that the default quarter note runs at this tempo
    #[arg(long, value_name = "BPM", value_parser = tempo, allow_negative_numbers = true)]
    pub tempo: Option<f64>,
    /// Start at this bar, as if the pieces had played up to it
    #[arg(long, value_name = "BAR", conflicts_with_all = ["code", "mark"], value_parser = clap::value_parser!(i64).range(1..=100_000))]
    pub from: Option<i64>,
    /// Start AMPLE pieces at this rehearsal mark
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i32).range(1..))]
    pub mark: Option<i32>,
    /// Samples a second, where sound is made
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1000..=384_000))]
    pub rate: Option<u32>,
    /// The samples of WAV files: 16 (the default), 24 or float
    #[arg(long, value_name = "DEPTH")]
    pub bits: Option<BitDepth>,
    /// Play notes with this SoundFont (.sf2 or .sf3), in place of the built-in instruments
    #[arg(long, value_name = "FILE")]
    pub soundfont: Option<PathBuf>,
    /// Also write each event as it is sent, with its scheduled time
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Send a MIDI clock, with start and stop
    #[arg(long)]
    pub clock_out: bool,
    /// Give every note a MIDI channel of its own, in MPE's lower zone
    #[arg(long)]
    pub mpe: bool,
}

/// Options of the commands that play in real time.
#[derive(Args)]
pub struct DeviceOptions {
    /// synth, synth:NAME, midi:NAME, virtual, jack, osc:HOST:PORT, dirt:HOST:PORT, raw:PATH or
    /// none; may be repeated
    #[arg(long = "out", value_name = "TARGET")]
    pub outputs: Vec<Target>,
    /// midi:NAME, virtual, jack, osc:PORT, osc:ADDRESS:PORT or raw:PATH; may be repeated
    #[arg(long = "in", value_name = "SOURCE")]
    pub inputs: Vec<Input>,
    /// Delay the synth by this much, to line it up with the other outputs; if negative, delay them
    #[arg(long, value_name = "MS", value_parser = latency, allow_negative_numbers = true)]
    pub latency: Option<Nanos>,
    /// Record the synth's sound to this .wav file, whatever the outputs are
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// Share tempo, bar lines, start and stop with Ableton Link's peers on the local network
    #[arg(long)]
    pub link: bool,
}

impl MusicOptions {
    pub fn channel_mode(&self) -> ChannelMode {
        if self.mpe {
            ChannelMode::Mpe
        } else {
            ChannelMode::Standard
        }
    }

    pub fn setup(&self, mode: Mode, pieces: Vec<PathBuf>) -> Setup {
        for piece in &pieces {
            network_share::allow_share_of(piece);
        }
        Setup {
            code: self.code.clone(),
            seed: self.seed,
            tempo: self.tempo,
            mark: self.mark,
            from_bar: self.from,
            ..Setup::new(Languages::BUILT_IN, mode, pieces, Box::new(Disk))
        }
    }
}

fn piece_name() -> PossibleValuesParser {
    PossibleValuesParser::new(built_in_pieces::names())
}

fn language(name: &str) -> Result<LanguageId, String> {
    let languages = Languages::BUILT_IN;
    languages.named(name).ok_or_else(|| {
        let names: Vec<&str> = languages.ids().map(|id| languages[id].name()).collect();
        format!("give one of {}", names.join(", ").to_lowercase())
    })
}

fn number(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    match text.parse() {
        Ok(number) if range.contains(&number) => Ok(number),
        _ => Err(format!(
            "give a number from {} to {}",
            range.start(),
            range.end()
        )),
    }
}

fn seconds(text: &str) -> Result<Nanos, String> {
    number(text, 0.0..=1e9).map(Nanos::from_seconds)
}

fn latency(text: &str) -> Result<Nanos, String> {
    number(text, -1000.0..=1000.0).map(|millis| Nanos::from_seconds(millis / 1000.0))
}

fn tempo(text: &str) -> Result<f64, String> {
    number(text, 1.0..=10_000.0)
}

/// A cell may be written signed or unsigned.
fn seed(text: &str) -> Result<i32, String> {
    let unsigned = || text.parse::<u32>().map(u32::cast_signed);
    text.parse()
        .or_else(|_| unsigned())
        .map_err(|_| "give a whole number that fits 32 bits".into())
}

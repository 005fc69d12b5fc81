//! `testcard test`.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};

use super::{
    flags::{AudioFlags, SignalFlags},
    live_targets::live_targets,
    options::{CodecOptions, LibraryOptions},
    print::print,
    records::state_folder,
    st2110::St2110Options,
};
use crate::{
    input,
    instrument::{
        Instrument,
        line::{
            html,
            live::{self, LiveBench},
            plan::{Plan, ReadyPlan},
            record::{self, Outcome},
            records::{self, Records},
            run::Run,
            through::Through,
        },
        settings::Changes,
        startup::StartOptions,
    },
    output::Target,
    support::{
        error::{Error, Kind, Result},
        sink::{self, Sink},
    },
};

/// Runs a plan of patterns through a device, gives one verdict, and keeps a record: exit code 3 is a failed unit
#[derive(Args)]
#[command(group(ArgGroup::new("device").required(true).args(["through", "output"])))]
#[command(after_help = "Examples:\n  \
    testcard test lossless -f 1080p60 --through 'ssh gateway cat' --unit SN1\n  \
    testcard test broadcast --output display: --input v4l2:/dev/video0")]
pub struct Test {
    /// broadcast, lossless, a plan in the state folder's plans/, or a .ron file
    plan: PathBuf,
    /// A shell command that is the device: Y4M goes to its standard input, and comes back on its standard output
    #[arg(long, value_name = "COMMAND", conflicts_with = "input")]
    through: Option<String>,
    /// Where the signal goes to the device, as for `serve`
    #[arg(long, value_name = "TARGET", requires = "input")]
    output: Option<PathBuf>,
    /// Where it comes back: a named pipe, FILE.sdp, decklink:NAME, v4l2:DEVICE or srt://HOST:PORT
    #[arg(long, value_name = "SOURCE", requires = "output")]
    input: Option<PathBuf>,
    #[command(flatten)]
    codec: CodecOptions,
    /// The unit's serial number, for its record
    #[arg(long, value_name = "SERIAL", allow_hyphen_values = true)]
    unit: Option<String>,
    /// Where the records are kept [default: the system's usual folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Leaves out the steps after one that fails
    #[arg(long)]
    fail_fast: bool,
    /// Prints the record as JSON, in place of a line for each step
    #[arg(long)]
    json: bool,
    /// Also writes the report as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Also writes it as one HTML page, with pictures and plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    library: LibraryOptions,
    #[command(flatten, next_help_heading = "Signal")]
    signal: SignalFlags,
    #[command(flatten, next_help_heading = "Audio")]
    audio: AudioFlags,
    #[command(flatten)]
    st2110: St2110Options,
}

impl Test {
    pub fn run(self) -> Result<()> {
        let unit = self.unit.as_deref().unwrap_or_default();
        record::check_unit(unit)?;
        let folder = state_folder(self.state.as_deref())?;
        let mut station = self.changes().values();
        station.audio_channels = self.audio.0.audio_channels(station.audio_channels);
        let plan = Plan::find(&self.plan, Some(&folder))?.ready(&self.library.load()?, &station)?;
        // What cannot be written is found before the unit is tested, not after.
        let records = Records::open(&folder)?;
        self.keep_inputs(&folder)?;
        let junit = self.junit.as_deref().map(Sink::create).transpose()?;
        let page = self.html.as_deref().map(Sink::create).transpose()?;

        let run = Run {
            plan: &plan,
            unit,
            stops_at_a_failure: self.fail_fast,
            wants_exhibits: page.is_some(),
            goes_on: &|| true,
        };
        let outcome = match &self.through {
            Some(command) => {
                self.st2110.apply_to(&mut [])?;
                run.on(&mut Through::new(command))?
            }
            None => self.run_live(&plan, &run)?,
        };
        let record = outcome.record();
        records.add(&record)?;
        if let Some(mut sink) = junit {
            sink.write(outcome.to_junit().as_bytes())?;
            sink.finish()?;
        }
        if let Some(mut sink) = page {
            sink.write(html::page(&outcome)?.as_bytes())?;
            sink.finish()?;
        }
        let printed = match self.json {
            _ if self.files().any(sink::is_standard_output) => Ok(()),
            true => print(&format!("{:#}\n", serde_json::json!(record))),
            false => print(&outcome.to_text()),
        };
        match record.pass {
            true => printed,
            false => Err(Error::new(Kind::Failed, "the unit failed")),
        }
    }

    fn changes(&self) -> Changes {
        let mut changes = self.signal.0.clone();
        changes.extend(&self.audio.0);
        changes
    }

    fn files(&self) -> impl Iterator<Item = &Path> {
        let all = [&self.junit, &self.html, &self.output];
        all.into_iter().flatten().map(PathBuf::as_path)
    }

    fn keep_inputs(&self, folder: &Path) -> Result<()> {
        for file in self.files() {
            sink::keep_input(&self.plan, file)?;
            sink::keep_input(&folder.join(records::FILE), file)?;
        }
        match (&self.junit, &self.html) {
            (Some(junit), Some(html)) if sink::is_same_place(junit, html) => Err(Error::usage(
                "--junit and --html each need a place of their own",
            )),
            _ => Ok(()),
        }
    }

    /// Runs an instrument that nobody else can reach, and that remembers nothing.
    fn run_live(&self, plan: &ReadyPlan, run: &Run<'_>) -> Result<Outcome> {
        if self
            .input
            .as_deref()
            .is_some_and(|path| path.is_file() && !input::is_live_source(path))
        {
            return Err(live::plain_file_as_input());
        }
        let targets = live_targets(self.output.as_slice(), &self.codec, &self.st2110)?;
        let mut changes = Changes::of_signal_and_sound(&plan.steps[0].setup.values)?;
        let needs_tai = targets.iter().any(Target::needs_tai);
        changes.push_named("reference", if needs_tai { "tai" } else { "free" })?;
        let options = StartOptions {
            changes,
            folders: self.library.folders.clone(),
            is_stateless: true,
            targets,
            input: self.input.clone(),
            ..StartOptions::default()
        };
        let instrument = Instrument::new(&options)?;
        instrument.start(options)?;
        let outcome = run.on(&mut LiveBench::new(&instrument, run.goes_on));
        instrument.playout.outputs.close();
        outcome
    }
}

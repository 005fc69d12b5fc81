//! The records of all runs, in an SQLite file that any number of stations may share.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use rusqlite::{Connection, Row, TransactionBehavior, params};
use serde::Serialize;

use super::record::Record;
use crate::support::error::{Error, Kind, Result};

pub const FILE: &str = "records.sqlite";
/// This is the file's `user_version`.
const VERSION: i64 = 1;
const SCHEMA: &str = "
    CREATE TABLE runs (
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        started TEXT NOT NULL,
        plan TEXT NOT NULL,
        version TEXT NOT NULL,
        pass INTEGER NOT NULL,
        steps TEXT NOT NULL
    );
    CREATE INDEX runs_by_time ON runs (started);
    CREATE INDEX runs_by_unit ON runs (unit, started);";
/// A station waits this long for another that is writing.
const PATIENCE: Duration = Duration::from_secs(30);
/// Records are read this many at a time, so that a slow reader never holds up a station.
const PAGE: i64 = 200;

/// This holds for the runs of a [`Search`], whose unit and plan are the second and third values.
const MATCHES: &str = "instr(lower(unit), lower(?2)) > 0 AND ?3 IN ('', plan)";

/// What is empty here matches everything.
pub struct Search<'a> {
    /// This is any part of a serial number, in any letter case.
    pub unit: &'a str,
    pub plan: &'a str,
    pub only_failures: bool,
}

#[derive(Default, Serialize)]
pub struct Tally {
    runs: i64,
    passed: i64,
    /// A first run is that of a unit with a serial number, under one plan.
    first_runs: i64,
    passed_first_time: i64,
}

pub struct Records {
    path: PathBuf,
    connection: Connection,
}

impl Records {
    /// Makes the file if it is not there.
    pub fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(|cause| {
            Error::io(format_args!("keep records in {}", folder.display()), &cause)
        })?;
        let mut records = Self::connect(folder.join(FILE))?;
        records
            .create_tables()
            .map_err(|cause| failure(&records.path, &cause))?;
        records.checked_version()?;
        Ok(records)
    }

    /// Gives `None` if nothing has been recorded in `folder`, and then makes nothing there.
    pub fn open_to_read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let records = Self::connect(path)?;
        Ok((records.checked_version()? > 0).then_some(records))
    }

    fn connect(path: PathBuf) -> Result<Self> {
        let connect = || {
            // SQLite takes a name that begins with `file:` for a URI.
            let connection = Connection::open(Path::new(".").join(&path))?;
            connection.busy_timeout(PATIENCE)?;
            // A record is on the disk, its folder's entries too, before its verdict is given.
            connection.pragma_update(None, "synchronous", "EXTRA")?;
            Ok(connection)
        };
        let connection = connect().map_err(|cause| failure(&path, &cause))?;
        Ok(Self { path, connection })
    }

    /// It takes the lock for writing even if there is nothing to make, so a file that cannot be
    /// written is found before a unit is tested.
    fn create_tables(&mut self) -> rusqlite::Result<()> {
        let transaction = self
            .connection
            .transaction_with_behavior(TransactionBehavior::Immediate)?;
        if version_of(&transaction)? == 0 {
            transaction.execute_batch(SCHEMA)?;
            transaction.pragma_update(None, "user_version", VERSION)?;
        }
        transaction.commit()
    }

    fn checked_version(&self) -> Result<i64> {
        let version = version_of(&self.connection).map_err(|cause| failure(&self.path, &cause))?;
        if !(0..=VERSION).contains(&version) {
            let words = format!(
                "its records are version {version}, and this testcard reads version {VERSION}"
            );
            return Err(Error::invalid(words).about(self.path.display()));
        }
        Ok(version)
    }

    pub fn add(&self, record: &Record) -> Result<()> {
        let steps = serde_json::json!(record.steps).to_string();
        let added = self.connection.execute(
            "INSERT INTO runs (unit, started, plan, version, pass, steps) VALUES (?, ?, ?, ?, ?, ?)",
            params![record.unit, record.started, record.plan, record.version, record.pass, steps],
        );
        added.map(drop).map_err(|cause| failure(&self.path, &cause))
    }

    /// Calls `take` on each record, or each of one unit, oldest first.
    pub fn each(
        &self,
        unit: Option<&str>,
        mut take: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let mut after = (String::new(), 0);
        loop {
            let clauses = "(started, id) > (?2, ?3) ORDER BY started, id LIMIT ?4";
            let page = self.select(unit, clauses, params![unit, after.0, after.1, PAGE])?;
            let Some((id, last)) = page.last() else {
                return Ok(());
            };
            after = (last.started.clone(), *id);
            page.into_iter().try_for_each(|(_, record)| take(record))?;
        }
    }

    /// Gives the newest `count` records, oldest first.
    pub fn newest(&self, unit: Option<&str>, count: i64) -> Result<Vec<Record>> {
        let page = self.select(
            unit,
            "1 ORDER BY started DESC, id DESC LIMIT ?2",
            params![unit, count],
        )?;
        Ok(page.into_iter().rev().map(|(_, record)| record).collect())
    }

    pub fn numbered(&self, number: i64) -> Result<Option<Record>> {
        let mut found = self.select(None, "id = ?2", params![None::<&str>, number])?;
        Ok(found.pop().map(|(_, record)| record))
    }

    /// Gives the newest `count` records that match, newest first, each with its number.
    pub fn matching(&self, search: &Search<'_>, count: i64) -> Result<Vec<(i64, Record)>> {
        let clauses =
            format!("{MATCHES} AND (NOT ?4 OR NOT pass) ORDER BY started DESC, id DESC LIMIT ?5");
        let values = params![
            None::<&str>,
            search.unit,
            search.plan,
            search.only_failures,
            count
        ];
        self.select(None, &clauses, values)
    }

    /// Counts the runs that match, failed or not.
    pub fn tally(&self, search: &Search<'_>) -> Result<Tally> {
        let count = |rows: String| {
            let query = format!("SELECT count(*), total(pass) FROM ({rows})");
            let read = |row: &Row<'_>| Ok((row.get(0)?, row.get::<_, f64>(1)? as i64));
            let counted = self.connection.query_row(
                &query,
                params![None::<&str>, search.unit, search.plan],
                read,
            );
            counted.map_err(|cause| failure(&self.path, &cause))
        };
        let (runs, passed) = count(format!("SELECT pass FROM runs WHERE {MATCHES}"))?;
        // Beside `min`, SQLite takes the other columns from the row that has it.
        let (first_runs, passed_first_time) = count(format!(
            "SELECT pass, min(started) FROM runs WHERE {MATCHES} AND unit != '' GROUP BY unit, plan"
        ))?;
        Ok(Tally {
            runs,
            passed,
            first_runs,
            passed_first_time,
        })
    }

    /// The first of `values` is the unit.
    fn select(
        &self,
        unit: Option<&str>,
        clauses: &str,
        values: impl rusqlite::Params,
    ) -> Result<Vec<(i64, Record)>> {
        let which = if unit.is_some() {
            "unit = ?1"
        } else {
            "?1 IS NULL"
        };
        let query = format!(
            "SELECT id, pass, unit, plan, started, version, steps FROM runs WHERE {which} AND {clauses}"
        );
        let select = || {
            self.connection
                .prepare(&query)?
                .query_map(values, numbered_record)?
                .collect()
        };
        let rows: rusqlite::Result<_> = select();
        rows.map_err(|cause| failure(&self.path, &cause))
    }
}

fn version_of(connection: &Connection) -> rusqlite::Result<i64> {
    connection.pragma_query_value(None, "user_version", |row| row.get(0))
}

fn numbered_record(row: &Row<'_>) -> rusqlite::Result<(i64, Record)> {
    let steps: String = row.get("steps")?;
    let steps = serde_json::from_str(&steps)
        .map_err(|cause| rusqlite::types::FromSqlError::Other(cause.into()))?;
    let record = Record {
        pass: row.get("pass")?,
        unit: row.get("unit")?,
        plan: row.get("plan")?,
        started: row.get("started")?,
        version: row.get("version")?,
        steps,
    };
    Ok((row.get("id")?, record))
}

fn failure(path: &Path, cause: &rusqlite::Error) -> Error {
    Error::new(Kind::Io, format!("the records cannot be used: {cause}")).about(path.display())
}

//! rosbag2's sqlite3 files, of every schema version.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::storage::{Fault, MAX_MESSAGE, MAX_NAME, MAX_TOPICS, Message, Sink, Survey, Topic};

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::DiskFull) => {
                Self::Refused("the temporary folder is full; set TMPDIR to a larger one".into())
            }
            _ => Self::Damaged(error.to_string()),
        }
    }
}

pub(super) struct Database(Connection);

impl Database {
    /// Writes nothing, not even a lock beside the file.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let mut uri = String::from("file:");
        for byte in path.as_os_str().as_encoded_bytes() {
            let _ = write!(uri, "%{byte:02x}");
        }
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        Self::guard(Connection::open_with_flags(uri + "?immutable=1", flags)?)
    }

    /// Opens a copy, into which SQLite may merge the journal that lies beside it.
    pub fn recover(copy: &Path) -> Result<Self, Fault> {
        Self::guard(Connection::open(copy)?)
    }

    fn guard(connection: Connection) -> Result<Self, Fault> {
        // A view could stand in for a table with a query that never ends.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        // With this, a file that is shorter than its header says is read as far as it goes.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_WRITABLE_SCHEMA, true)?;
        let tables = "SELECT count(*) FROM sqlite_master WHERE type = 'table' AND name IN ('topics', 'messages')";
        if connection.query_row(tables, [], |row| row.get::<_, i64>(0))? != 2 {
            return Err(Fault::Refused(
                "this SQLite file is no bag: it lacks the tables `topics` and `messages`".into(),
            ));
        }
        // Such a column could make gigabytes of each row.
        let computed = "SELECT 1 FROM (VALUES ('topics'), ('messages')), pragma_table_xinfo(column1) WHERE hidden";
        if connection.prepare(computed)?.exists([])? {
            return Err(Fault::Refused(
                "this SQLite file is no bag: it has computed columns".into(),
            ));
        }
        Ok(Self(connection))
    }

    /// An empty one on disk that vanishes when it is dropped, for sorting messages.
    pub fn temporary() -> Result<Self, Fault> {
        let connection = Connection::open("")?;
        connection.execute_batch(
            "PRAGMA journal_mode = OFF; BEGIN;
             CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data)",
        )?;
        Ok(Self(connection))
    }

    pub fn insert(&self, message: &Message) -> Result<(), Fault> {
        let mut insert = self.0.prepare_cached("INSERT INTO messages VALUES (NULL, ?, ?, ?)")?;
        insert.execute((message.topic as i64, message.time, &message.data))?;
        Ok(())
    }

    /// Fills `survey` as far as the file goes.
    pub fn survey(&self, survey: &mut Survey) -> Result<(), Fault> {
        let mut topics: BTreeMap<i64, (Topic, u64)> =
            self.topics()?.into_iter().map(|(id, topic)| (id, (topic, 0))).collect();
        let (_, walked) = self.walk(|topic, time| {
            topics.entry(topic).and_modify(|(_, count)| *count += 1);
            survey.extend([time; 2]);
        });
        // `read` sorts.
        survey.is_shuffled = false;
        topics.into_values().for_each(|(topic, count)| survey.count(topic, count));
        walked
    }

    pub fn read(&self, wanted: &[Topic], sink: Sink) -> Result<(), Fault> {
        let index = |(id, topic)| Some((id, wanted.iter().position(|wanted| *wanted == topic)?));
        self.read_ids(&self.topics()?.into_iter().filter_map(index).collect(), sink)
    }

    /// Gives the messages of the topics with these ids to `sink`, in the order of time.
    /// The time index is not used, since a cut may have taken it.
    pub fn read_ids(&self, wanted: &BTreeMap<i64, usize>, sink: Sink) -> Result<(), Fault> {
        let (last_good, mut result) = self.walk(|_, _| {});
        let ids: Vec<String> = wanted.keys().map(i64::to_string).collect();
        let mut order = self.0.prepare(&format!(
            "SELECT * FROM (SELECT id, topic_id, timestamp, length(data) FROM messages NOT INDEXED LIMIT {last_good})
             WHERE topic_id IN ({}) ORDER BY timestamp, id",
            ids.join(",")
        ))?;
        let mut fetch = self.0.prepare("SELECT data FROM messages WHERE id = ?")?;
        let mut rows = order.query([])?;
        while let Some(row) = rows.next()? {
            if row.get::<_, i64>(3).unwrap_or(0) > MAX_MESSAGE as i64 {
                return Err(Fault::too_large("a message", MAX_MESSAGE));
            }
            let Some(&topic) = wanted.get(&row.get(1)?) else { continue };
            // One is SQLite's own.
            Fault::check_room(row.get::<_, i64>(3).unwrap_or(0).cast_unsigned(), 2)?;
            match fetch.query_row([row.get::<_, i64>(0)?], |row| row.get(0)) {
                Ok(data) => sink(Message { topic, time: row.get(2)?, data })?,
                Err(error) => result = Err(error.into()),
            }
        }
        result
    }

    fn topics(&self) -> Result<Vec<(i64, Topic)>, Fault> {
        let mut query = self.0.prepare(&format!(
            "SELECT id, substr(name, 1, {MAX_NAME}), substr(type, 1, {MAX_NAME}), substr(serialization_format, 1, {MAX_NAME})
             FROM topics LIMIT {MAX_TOPICS} + 1"
        ))?;
        let topics = query.query_map([], |row| {
            Ok((
                row.get(0)?,
                Topic { name: row.get(1)?, type_name: row.get(2)?, encoding: row.get(3)? },
            ))
        })?;
        Ok(topics.collect::<Result<_, _>>()?)
    }

    /// Visits each message's topic id and time as they were written, and counts the readable ones.
    fn walk(&self, mut visit: impl FnMut(i64, i64)) -> (u64, Result<(), Fault>) {
        let mut count = 0;
        let mut walk = || {
            let mut query = self.0.prepare(
                "SELECT rowid, topic_id, timestamp, length(data) FROM messages NOT INDEXED",
            )?;
            let mut rows = query.query([])?;
            let mut previous = None;
            while let Some(row) = rows.next()? {
                let id: Option<i64> = row.get(0)?;
                if id <= std::mem::replace(&mut previous, id) {
                    return Err(Fault::Damaged("its rows repeat".into()));
                }
                visit(row.get(1)?, row.get(2)?);
                count += 1;
            }
            Ok(())
        };
        let result = walk();
        (count, result)
    }
}

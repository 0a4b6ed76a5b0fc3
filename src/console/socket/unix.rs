//! A Unix socket, in a folder that only its owner can enter. A request ends where the client closes
//! its half.

use std::env;
use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

pub const EXTENSION: &str = "sock";
/// How long a client may pause while it writes its code.
const READ_TIMEOUT: Duration = Duration::from_secs(10);

pub type Stream = UnixStream;

pub struct Listener(UnixListener);

impl Listener {
    pub fn bind(path: &Path) -> io::Result<Listener> {
        let listener = UnixListener::bind(path)?;
        fs::set_permissions(path, Permissions::from_mode(0o600))?;
        Ok(Listener(listener))
    }

    /// Waits for a client.
    pub fn accept(&mut self) -> io::Result<Stream> {
        Ok(self.0.accept()?.0)
    }
}

pub fn private_folder() -> Result<PathBuf> {
    let user = nix::unistd::geteuid().as_raw();
    let runtime = env::var_os("XDG_RUNTIME_DIR")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute() && path.is_dir());
    let folder = runtime.map_or_else(
        || env::temp_dir().join(format!("formula-{user}")),
        |path| path.join("formula"),
    );
    let made = DirBuilder::new().mode(0o700).create(&folder);
    let found = folder
        .symlink_metadata()
        .map_err(|error| made.err().unwrap_or(error));
    let found = found.with_context(|| format!("cannot make {}", folder.display()))?;
    let private = found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0;
    ensure!(
        private,
        "{} must be a folder of yours that nobody else can enter",
        folder.display()
    );
    Ok(folder)
}

/// Removes the socket if its console has died.
pub fn connect(path: &Path) -> Option<Stream> {
    let stream = UnixStream::connect(path);
    if stream
        .as_ref()
        .is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused)
    {
        let _ = fs::remove_file(path);
    }
    stream.ok()
}

pub fn write_request(stream: &mut Stream, request: &[u8]) -> io::Result<()> {
    stream.write_all(request)?;
    stream.shutdown(Shutdown::Write)
}

/// A longer request is cut at `max_bytes`.
pub fn read_request(stream: &mut Stream, max_bytes: u64) -> io::Result<Vec<u8>> {
    stream.set_read_timeout(Some(READ_TIMEOUT))?;
    let mut request = Vec::new();
    stream.take(max_bytes).read_to_end(&mut request)?;
    Ok(request)
}

/// Fails if the client has left.
pub fn check_client(stream: &mut Stream) -> io::Result<()> {
    stream.write(&[]).map(drop)
}

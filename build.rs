//! Puts the extension's scripts where `cargo pgrx` looks for them.
//!
//! It takes the install script from the library, and copies upgrade scripts from `sql/` alone.
//! So the newest of those is written there, where git ignores it. `make install` needs neither.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const BUILDER: &str = "scripts/build-sql";
const LIST: &str = "sql/topo_simplify.sql";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    watch("build.rs");
    if env::var_os("CARGO_FEATURE_POSTGRES").is_none() {
        return Ok(());
    }
    let list = fs::read_to_string(LIST)?;
    let files = Vec::from_iter(list.lines().filter_map(|line| line.strip_prefix(r"\ir ")));
    watch(BUILDER);
    watch(LIST);
    files.iter().for_each(|file| watch(&format!("sql/{file}")));

    // `extension_sql_file!` takes only a literal path, so its call is written here too.
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    let install = folder.join("topo_simplify.sql");
    write_script("install", &install)?;
    fs::write(folder.join("script.rs"), format!("pgrx::extension_sql_file!({install:?});"))?;

    let previous = files.iter().find_map(|file| file.strip_prefix("from_")?.strip_suffix(".sql"));
    let previous = previous.ok_or("the list of SQL files has no from_VERSION.sql")?;
    let upgrade = format!("sql/topo_simplify--{previous}--{}.sql", env!("CARGO_PKG_VERSION"));
    write_script("upgrade", Path::new(&upgrade))?;
    // Watching it brings it back if it is deleted. With the list's date, it does not look edited.
    let written = fs::File::options().append(true).open(&upgrade)?;
    written.set_modified(fs::metadata(LIST)?.modified()?)?;
    watch(&upgrade);
    Ok(())
}

fn watch(path: &str) {
    println!("cargo::rerun-if-changed={path}");
}

fn write_script(kind: &str, path: &Path) -> Result<()> {
    let status = Command::new(BUILDER).arg(kind).stdout(fs::File::create(path)?).status()?;
    if status.success() { Ok(()) } else { Err(format!("{BUILDER} {kind}: {status}").into()) }
}

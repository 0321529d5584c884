//! Puts an attribute on every function in a folder, to try the attributes on other people's code.

mod source;

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

const USAGE: &str = "\
usage: annotate FOLDER [ATTRIBUTES]

Rewrites the .rs files under FOLDER in place, and prints how many functions it annotated.
ATTRIBUTES defaults to '#[::openinference::chain]'. Line numbers stay as they were.";

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let (folder, attributes) = match &arguments[..] {
        [folder] if !folder.starts_with('-') => (folder, "#[::openinference::chain]"),
        [folder, attributes] if attributes.starts_with("#[") => (folder, attributes.as_str()),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match annotate_folder(Path::new(folder), attributes) {
        Ok(count) => {
            println!("{count}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("annotate: {error}");
            ExitCode::FAILURE
        }
    }
}

fn annotate_folder(folder: &Path, attributes: &str) -> Result<usize, Box<dyn Error>> {
    let mut count = 0;
    for entry in fs::read_dir(folder).map_err(|error| format!("{folder:?}: {error}"))? {
        let entry = entry?;
        // Links are not followed: they can lead out of the folder.
        let (path, kind) = (entry.path(), entry.file_type()?);
        if kind.is_dir() && entry.file_name() != "target" {
            count += annotate_folder(&path, attributes)?;
        } else if kind.is_file() && path.extension().is_some_and(|extension| extension == "rs") {
            count +=
                annotate_file(&path, attributes).map_err(|error| format!("{path:?}: {error}"))?;
        }
    }
    Ok(count)
}

fn annotate_file(path: &Path, attributes: &str) -> Result<usize, Box<dyn Error>> {
    match source::annotate(&fs::read_to_string(path)?, attributes) {
        Ok((_, 0)) => Ok(0),
        Ok((annotated, count)) => Ok(fs::write(path, annotated).map(|()| count)?),
        Err(error) => {
            eprintln!("annotate: skipped {path:?}: {error}");
            Ok(0)
        }
    }
}

//! A language's page in `docs/`, which begins with an example and ends with its words.

use std::{env, fs};

const HEADING: &str = "\n## Words\n";

fn path(page: &str) -> String {
    format!("{}/docs/{page}", env!("CARGO_MANIFEST_DIR"))
}

pub fn example(page: &str) -> String {
    fs::read_to_string(path(page))
        .unwrap()
        .split("```\n")
        .nth(1)
        .unwrap()
        .into()
}

/// Each record is a family, a name, an effect and help. Neighbours with the same help share a row.
pub fn check<'a>(page: &str, records: impl Iterator<Item = [&'a str; 4]>) {
    let records = records.collect::<Vec<_>>();
    let stored = fs::read_to_string(path(page)).unwrap();
    let mut made = format!("{}{HEADING}", stored.split(HEADING).next().unwrap());
    for family in records.chunk_by(|a, b| a[0] == b[0]) {
        made += &format!("\n| {} | Stack | Does |\n|---|---|---|\n", family[0][0]);
        for alike in family.chunk_by(|a, b| a[3] == b[3]) {
            let names: Vec<String> = alike
                .iter()
                .map(|record| format!("`{}`", record[1].replace('|', "\\|")))
                .collect();
            made += &format!(
                "| {} | `{}` | {} |\n",
                names.join(" "),
                alike[0][2],
                alike[0][3]
            );
        }
    }
    if env::var_os("UPDATE_DOCS").is_some() {
        return fs::write(path(page), made).unwrap();
    }
    assert_eq!(made, stored);
}

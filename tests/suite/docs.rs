//! Runs the models and commands that the documentation shows.
//!
//! A fence such as "pqm name.pqm" is saved under that name. In a "console" fence each `$ pqmc` line is run, and
//! the lines after it must be among its output.

use std::path::Path;

use crate::common::Sandbox;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What is left of a line without times, effort, and solutions that are one of several.
fn stable(line: &str) -> String {
    let is_volatile = ["...", "nodes ", "time ", "engine ", "s["].iter().any(|start| line.starts_with(start));
    let mut words: Vec<&str> = line.split_whitespace().filter(|_| !is_volatile).collect();
    if line.contains("% ") || line.contains(" optimal ") {
        words.pop();
    }
    words.join(" ")
}

fn check_page(path: &Path) -> usize {
    let sandbox = Sandbox::with(&[]);
    for example in std::fs::read_dir(Path::new(ROOT).join("examples")).unwrap().map(Result::unwrap) {
        sandbox.write(
            &format!("examples/{}", example.file_name().display()),
            std::fs::read(example.path()).unwrap(),
        );
    }
    let mut commands = 0;
    for fence in std::fs::read_to_string(path).unwrap().split("```").skip(1).step_by(2) {
        let (heading, body) = fence.split_once('\n').unwrap();
        match heading.trim().split_once(' ') {
            Some((language, name)) => {
                sandbox.write(name, body);
                if language == "pqm" && !body.contains("set Sites;") {
                    sandbox.stdout(&format!("check {name}"));
                }
            }
            None if heading == "sh" => body
                .lines()
                .filter_map(|line| line.strip_prefix("cargo run --release -- "))
                .for_each(|line| drop(sandbox.stdout(line))),
            // The tests of the Python package run its examples.
            None => assert!(["console", "python", "text"].contains(&heading.trim()), "{}", path.display()),
        }
        for (command, shown) in body.split("$ pqmc ").skip(1).map(|session| session.split_once('\n').unwrap())
        {
            let output = sandbox.run(&command.replace('\'', ""));
            let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert!(output.status.success(), "{command}: {printed}");
            for line in shown.lines().map(stable).filter(|line| !line.is_empty()) {
                assert!(
                    printed.lines().any(|printed| stable(printed) == line),
                    "{command}: no `{line}` in\n{printed}"
                );
            }
            commands += 1;
        }
    }
    commands
}

#[test]
fn every_page_shows_what_pqmc_does() {
    let pages = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    assert!(
        pages.chain([Path::new(ROOT).join("README.md")]).map(|page| check_page(&page)).sum::<usize>() >= 20
    );
}

//! From AMPL's options, `name=value` or `name value`, to the flags of `solve`.

use std::collections::BTreeMap;

use clap::CommandFactory;

use crate::cli::args::Cli;

/// `stored` is the text of the environment variable. An option may come both ways, and the last one counts.
pub fn as_flags(stored: &str, arguments: impl Iterator<Item = String>) -> Vec<String> {
    let mut all = words(stored);
    for argument in arguments {
        // Pyomo passes a value with blanks as one argument, without quotes.
        let own = words(&argument);
        let is_one = own.first().is_some_and(|first| first.contains('='))
            && !own.iter().all(|word| word.contains('='));
        all.extend(if is_one { vec![argument] } else { own });
    }
    let (mut all, mut flags) = (all.into_iter().peekable(), BTreeMap::new());
    while let Some(word) = all.next() {
        let (name, joined) = word.split_once('=').unwrap_or((&word, ""));
        let name = if matches!(name, "timelimit" | "timelim") {
            "time-limit".to_owned()
        } else {
            name.replace('_', "-")
        };
        all.next_if(|next| joined.is_empty() && next == "=");
        let is_value = |next: &String| {
            joined.is_empty() && (!is_switch(&name) || truth(next.trim_start_matches('=')).is_some())
        };
        let value =
            all.next_if(is_value).map_or(joined.to_owned(), |next| next.trim_start_matches('=').to_owned());
        let flag = match truth(&value).or(value.is_empty().then_some(true)).filter(|_| is_switch(&name)) {
            _ if name == "wantsol" => None,
            Some(is_on) => is_on.then(|| format!("--{name}")),
            None => Some(format!("--{name}={value}")),
        };
        flags.insert(name, flag);
    }
    flags.into_values().flatten().collect()
}

fn is_switch(name: &str) -> bool {
    let command = Cli::command();
    let mut flags = command.find_subcommand("solve").into_iter().flat_map(|solve| solve.get_arguments());
    flags.any(|flag| flag.get_long() == Some(name) && !flag.get_action().takes_values())
}

fn truth(value: &str) -> Option<bool> {
    match value.to_ascii_lowercase().as_str() {
        "false" | "no" | "off" => Some(false),
        "true" | "yes" | "on" => Some(true),
        number => number.parse::<u32>().ok().map(|level| level > 0),
    }
}

/// A value in quotes may hold blanks. There are no escapes, so that paths of Windows stay whole.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    for c in text.chars() {
        match quote {
            Some(open) if c == open => quote = None,
            None if matches!(c, '"' | '\'') && (word.is_empty() || word.ends_with('=')) => quote = Some(c),
            None if c.is_whitespace() => words.push(std::mem::take(&mut word)),
            _ => word.push(c),
        }
    }
    words.into_iter().chain([word]).filter(|word| !word.is_empty()).collect()
}

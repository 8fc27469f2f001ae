//! What is known of one version of a model: its names at once, and its values and size as the background finds them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use pqmc::editor::{Declaration, Names, Occurrence, normalized};
use pqmc::{Diagnostic, Inputs, Size, SourceId, Span};

use super::client::Event;
use super::diagnostics::{Finding, Texts};
use super::documents::{Documents, Stamp};

/// What unrolling the loops has found so far.
#[derive(Default)]
pub struct Survey {
    /// By the place of a declaration, its value or size.
    pub descriptions: HashMap<Span, String>,
    /// These come at the end.
    pub findings: Option<Vec<Finding>>,
    pub size: Option<Size>,
}

/// The way to read one version of a model, on any thread.
#[derive(Clone)]
pub struct Snapshot {
    pub path: PathBuf,
    pub documents: Arc<Documents>,
    /// Each text that was asked for.
    stamps: Arc<Mutex<HashMap<PathBuf, Stamp>>>,
}

pub struct Analysis {
    pub snapshot: Snapshot,
    pub texts: Texts,
    pub root: SourceId,
    pub names: Names,
    /// Those of syntax and names.
    findings: Vec<Finding>,
    survey: Arc<(Mutex<Survey>, Condvar)>,
    /// It is set when the analysis is dropped.
    pub is_obsolete: Arc<AtomicBool>,
    /// Held by a survey of any version, so that those which are slow to end do not pile up.
    pub turn: Arc<Mutex<()>>,
}

/// A byte in one of a model's texts.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub analysis: &'a Analysis,
    pub source: SourceId,
    pub byte: usize,
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Snapshot {
    fn read(&self, path: &Path) -> Result<(String, String), String> {
        locked(&self.stamps).entry(path.to_owned()).or_insert_with(|| self.documents.stamp(path));
        Ok((path.display().to_string(), self.documents.read(path)?))
    }

    /// What the compiler needs.
    pub fn open(&self) -> (Texts, SourceId, Inputs) {
        let (mut texts, this) = (Texts::default(), self.clone());
        let (name, text) = self.read(&self.path).unwrap_or_default();
        let root = texts.sources.add(name, text);
        let read =
            move |path: &str| this.read(&normalized(&this.path.parent().unwrap_or(Path::new("")).join(path)));
        (texts, root, Inputs::default().reading_with(read))
    }
}

impl Analysis {
    pub fn new(path: &Path, documents: &Documents) -> Self {
        let snapshot = Snapshot {
            path: path.to_owned(),
            documents: Arc::new(documents.clone()),
            stamps: Arc::default(),
        };
        let (mut texts, root, inputs) = snapshot.open();
        let names = pqmc::editor::names(&mut texts.sources, root, &inputs);
        let findings = names
            .faults
            .iter()
            .flat_map(|fault| texts.findings(fault, root, &names.includes, documents))
            .collect();
        let (survey, is_obsolete, turn) = Default::default();
        Self { snapshot, texts, root, names, findings, survey, is_obsolete, turn }
    }

    pub fn start_survey(&self, events: Sender<Event>) {
        let (snapshot, includes) = (self.snapshot.clone(), self.names.includes.clone());
        let (shared, is_obsolete, turn) =
            (Arc::clone(&self.survey), Arc::clone(&self.is_obsolete), Arc::clone(&self.turn));
        let work = move || {
            let _turn = locked(&turn);
            if is_obsolete.load(Ordering::Relaxed) {
                return;
            }
            let (mut texts, root, inputs) = snapshot.open();
            let mut report =
                |span: Span, text: String| drop(locked(&shared.0).descriptions.insert(span, text));
            let compiled = pqmc::editor::survey(
                &mut texts.sources,
                root,
                &inputs.cancelled_by(&is_obsolete),
                &mut report,
            );
            let faults: Vec<&Diagnostic> = match &compiled {
                Ok(compiled) => compiled.warnings.iter().collect(),
                Err(first) => [first].into_iter().chain(first.others()).collect(),
            };
            let findings =
                faults.iter().flat_map(|fault| texts.findings(fault, root, &includes, &snapshot.documents));
            let (findings, size) =
                (findings.collect(), compiled.as_ref().ok().map(|compiled| compiled.model.size()));
            let mut survey = locked(&shared.0);
            (survey.findings, survey.size) = (Some(findings), size);
            shared.1.notify_all();
            drop(events.send(Event::Finished));
        };
        drop(pqmc::spawn_compiler(work));
    }

    pub fn wait_for_survey(&self, until: Instant) {
        let time = until.saturating_duration_since(Instant::now());
        drop(self.survey.1.wait_timeout_while(self.survey(), time, |survey| survey.findings.is_none()));
    }

    pub fn survey(&self) -> MutexGuard<'_, Survey> {
        locked(&self.survey.0)
    }

    pub fn findings(&self) -> Vec<Finding> {
        self.survey().findings.as_ref().unwrap_or(&self.findings).clone()
    }

    /// Whether a text that it has read is no longer the same.
    pub fn is_stale(&self, documents: &Documents) -> bool {
        locked(&self.snapshot.stamps).iter().any(|(path, stamp)| documents.stamp(path) != *stamp)
    }

    /// The model's own text, or one that it includes.
    pub fn source_of(&self, path: &Path) -> Option<SourceId> {
        let included = self.names.includes.iter().map(|&(_, source)| source);
        [self.root].into_iter().chain(included).find(|&source| self.texts.path(source) == path)
    }

    pub fn occurrences_of(&self, declaration: usize) -> impl Iterator<Item = &Occurrence> {
        self.names.occurrences.iter().filter(move |own| own.declaration == declaration)
    }

    /// The declarations in one text. What both branches of an `if` declare comes twice.
    pub fn declared_in(&self, source: SourceId) -> impl Iterator<Item = (Span, &Declaration)> {
        let own = self.names.occurrences.iter().filter(move |own| own.declares && own.span.source == source);
        own.map(|own| (own.span, &self.names.declarations[own.declaration]))
    }
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.is_obsolete.store(true, Ordering::Relaxed);
    }
}

impl<'a> Cursor<'a> {
    pub fn text(self) -> &'a str {
        self.analysis.texts.sources.text(self.source)
    }

    pub fn touches(self, span: Span) -> bool {
        span.source == self.source && (span.start..=span.end).contains(&self.byte)
    }

    pub fn occurrence(self) -> Option<&'a Occurrence> {
        self.analysis.names.occurrences.iter().find(|own| self.touches(own.span))
    }
}

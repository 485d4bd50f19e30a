//! The operations that change or validate a configuration.

use super::read::named_source;
use super::{Call, gate};
use crate::data::{Error, Operation, Path, Tag};
use crate::datastore::edit::Editor;
use crate::datastore::{Commit, Confirmation, Resolution, Source, Target, UrlFile, Write};
use crate::models::Capability;
use crate::netconf::parameters::{Config, Parameters, Place};
use crate::netconf::reply::{Failure, Outcome};

const DEFAULT_CONFIRM_SECONDS: u32 = 600;

pub fn edit_config(call: Call, mut parameters: Parameters) -> Outcome {
    match parameters.target()? {
        Target::Startup => Err(parameters
            .refuse(Tag::InvalidValue, "target", "startup is written with copy-config, not edit-config")
            .into()),
        target => edit(call, parameters, target),
    }
}

pub fn edit_data(call: Call, parameters: Parameters) -> Outcome {
    match named_source(&parameters)? {
        Source::Config(target) => edit(call, parameters, target),
        _ => Err(parameters
            .refuse(Tag::InvalidValue, "datastore", "this datastore is read-only; edit running or candidate")
            .into()),
    }
}

/// `stop-on-error` rolls back too, and `set` validates too: running is never left invalid or half edited by accident.
fn edit(call: Call, mut parameters: Parameters, target: Target) -> Outcome {
    let config = parameters.config(|url| {
        let (drafts, errors) = file(&call, url)?.edits()?;
        gate::check_edits(&call.session.service.library.offer, call.request.schema(), &drafts)?;
        Ok(Config { drafts, errors })
    })?;
    let goes_on = parameters.text("error-option") == Some("continue-on-error");
    let (drafts, mut errors) = if goes_on { (config.drafts, config.errors) } else { (config.whole()?, Vec::new()) };
    let test_only = parameters.text("test-option") == Some("test-only");
    let write = Write { test_only, alone: goes_on, ..Write::to(target) };
    let result = call.request.edit(write, |editor, _| {
        if goes_on {
            editor.continue_on_error();
        }
        let result = match parameters.text("default-operation") {
            Some("replace") => editor.replace_all(drafts),
            Some("none") => editor.apply(&Path::default(), drafts, Operation::None),
            _ => editor.apply(&Path::default(), drafts, Operation::Merge),
        };
        errors.extend(editor.take_skipped());
        result
    });
    errors.extend(result.err());
    if errors.is_empty() { call.outbox.ok() } else { Err(Failure::Refused(errors)) }
}

pub fn copy_config(call: Call, mut parameters: Parameters) -> Outcome {
    let not_intended = parameters.refuse(Tag::InvalidValue, "source", "intended cannot be copied; copy running");
    if let Some(url) = parameters.target_url() {
        let target = file(&call, &url)?;
        match parameters.source()? {
            Place::Datastore(source) => target.save_datastore(source)?,
            Place::Inline(config) => target.save_given(config.whole()?)?,
            Place::Url(source) => target.save_copy_of(&file(&call, &source)?)?,
            Place::Intended => return Err(not_intended.into()),
        }
        return call.outbox.ok();
    }
    let target = parameters.target()?;
    match parameters.source()? {
        Place::Datastore(source) => call.request.copy(source, target)?,
        Place::Inline(config) => {
            let drafts = config.whole()?;
            call.request.edit(Write::to(target), |editor, _| editor.replace_all(drafts))?;
        }
        Place::Url(source) => file(&call, &source)?.copy_to(target)?,
        Place::Intended => return Err(not_intended.into()),
    }
    call.outbox.ok()
}

pub fn delete_config(call: Call, mut parameters: Parameters) -> Outcome {
    if let Some(url) = parameters.target_url() {
        file(&call, &url)?.delete()?;
        return call.outbox.ok();
    }
    let advice = match parameters.target()? {
        Target::Startup => {
            return call.request.delete_startup().map_err(Failure::from).and_then(|()| call.outbox.ok());
        }
        Target::Candidate if call.request.actor.private_candidate().is_some() => {
            call.request.delete_private_candidate()?;
            return call.outbox.ok();
        }
        Target::Running => "running cannot be deleted; copy an empty <config/> to it",
        Target::Candidate => "candidate cannot be deleted; use discard-changes, or copy an empty <config/> to it",
    };
    Err(parameters.refuse(Tag::InvalidValue, "target", advice).into())
}

pub fn validate(call: Call, mut parameters: Parameters) -> Outcome {
    match parameters.source()? {
        Place::Datastore(source) => call.request.validate(source)?,
        Place::Intended => call.request.validate(Target::Running)?,
        Place::Url(url) => file(&call, &url)?.validate()?,
        Place::Inline(config) => {
            call.request.validate_tree(Editor::whole(call.request.schema(), config.whole()?)?)?;
        }
    }
    call.outbox.ok()
}

pub fn commit(call: Call, parameters: Parameters) -> Outcome {
    let owned = |name| parameters.text(name).map(str::to_owned);
    let is_confirmed = parameters.text("confirmed").is_some();
    // Ignoring these would make final a commit that its sender expects to be rolled back.
    if let Some(name) =
        ["confirm-timeout", "persist"].into_iter().find(|name| !is_confirmed && parameters.text(name).is_some())
    {
        return Err(parameters
            .refuse(Tag::MissingElement, "confirmed", format!("<{name}> needs <confirmed/> beside it"))
            .into());
    }
    let seconds =
        parameters.text("confirm-timeout").and_then(|text| text.parse().ok()).unwrap_or(DEFAULT_CONFIRM_SECONDS);
    let confirmed = is_confirmed.then(|| Confirmation { seconds, persist: owned("persist") });
    call.request
        .with_comment(parameters.text("comment"))
        .commit(Commit { confirmed, persist_id: owned("persist-id") })?;
    call.outbox.ok()
}

pub fn cancel_commit(call: Call, parameters: Parameters) -> Outcome {
    call.request.cancel_commit(parameters.text("persist-id"))?;
    call.outbox.ok()
}

pub fn discard_changes(call: Call, _: Parameters) -> Outcome {
    call.request.discard_changes()?;
    call.outbox.ok()
}

pub fn update(call: Call, parameters: Parameters) -> Outcome {
    call.session.service.library.offer.require(&[Capability::PrivateCandidate], "update")?;
    call.request.update(match parameters.text("resolution-mode") {
        Some("prefer-candidate") => Resolution::PreferCandidate,
        Some("prefer-running") => Resolution::PreferRunning,
        _ => Resolution::RevertOnConflict,
    })?;
    call.outbox.ok()
}

fn file<'a>(call: &'a Call, url: &str) -> Result<UrlFile<'a>, Error> {
    call.session.service.urls.as_ref().ok_or_else(gate::no_urls)?.file(&call.request, url)
}

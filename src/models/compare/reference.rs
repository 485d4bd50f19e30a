//! Comparing a private candidate with its own past (draft-ietf-netconf-privcand-09 section 3.8.2.7).

use std::sync::Arc;

use crate::data::Node;
use crate::datastore::{ReferencePoint, Request, Snapshot, Source, Target};

const PARAMETER: &str = "ietf-netconf-private-candidate-compare:reference-point";
const CANDIDATE: Source = Source::Config(Target::Candidate);

/// What each side reads, and in which snapshot. The candidate's past is the source if both name the candidate, and
/// takes the place of the other datastore if the request gives a reference point.
pub fn sides(request: &Request, input: &Node, sources: [Source; 2]) -> [(Source, Arc<Snapshot>); 2] {
    let has_candidate = sources.contains(&CANDIDATE);
    let now = request.snapshot_of(if has_candidate { Target::Candidate } else { Target::Running });
    let point = match input.text(request.schema(), PARAMETER) {
        Some("creation-point") => Some(ReferencePoint::Creation),
        Some(_) => Some(ReferencePoint::LastUpdate),
        None => (sources[0] == sources[1]).then_some(ReferencePoint::LastUpdate),
    };
    match point.filter(|_| has_candidate).and_then(|point| request.snapshot_at(point)) {
        Some(then) if sources[1] == CANDIDATE => [(CANDIDATE, then), (CANDIDATE, now)],
        Some(then) => [(CANDIDATE, now), (CANDIDATE, then)],
        None => sources.map(|source| (source, now.clone())),
    }
}

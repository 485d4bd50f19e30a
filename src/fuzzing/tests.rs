//! Replays the seeds and the past findings of each target.

use std::path::Path;

fn replay(folder: &str, target: fn(&[u8])) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/fuzz").join(folder);
    let cases: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!cases.is_empty());
    let mut failed = Vec::new();
    for case in cases {
        let input = std::fs::read(&case).unwrap();
        // The server's threads have this much stack.
        let thread = std::thread::Builder::new().name(case.display().to_string()).stack_size(8 << 20);
        if thread.spawn(move || target(&input)).unwrap().join().is_err() {
            failed.push(case);
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}

macro_rules! replay_each {
    ($($target:ident),*) => {$(
        #[test]
        fn $target() {
            replay(stringify!($target), super::$target);
        }
    )*};
}

replay_each!(framing, xml, json, yang, xpath, pattern, path, history, like, lenient, clone);

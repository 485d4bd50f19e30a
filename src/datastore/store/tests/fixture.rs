//! The committed store of format 1, which every version must open. Never write it anew.

use super::*;

pub fn folder() -> PathBuf {
    FilePath::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/store-v1")
}

#[test]
fn a_store_of_format_1_opens_and_takes_edits() {
    let dir = TempDir::new().unwrap();
    fs::copy(folder().join(log::FILE), file_in(&dir)).unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &BOTH);
    assert_eq!(config.listing(), fs::read_to_string(folder().join("expected.txt")).unwrap());
    config.set("shop/size", "1").save(&mut store);
    assert_eq!(Store::read(dir.path(), &BOTH).unwrap(), config.stored());
}

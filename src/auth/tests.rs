use std::fs;
use std::os::unix::fs::PermissionsExt;

use russh::keys::PublicKey;
use tempfile::TempDir;

use super::*;

fn folder() -> (TempDir, KeysFolder) {
    let home = TempDir::new().unwrap();
    let folder = KeysFolder::new(home.path().join("keys"));
    (home, folder)
}

fn account(name: &str, password: Option<&str>) -> Account {
    Account { name: name.into(), password: password.map(String::from), is_admin: false }
}

fn store(folder: &KeysFolder, name: &str, password: &str) {
    let mut user = StoredUser::default();
    user.set_password(password).unwrap();
    folder.save_user(&name.parse().unwrap(), &user).unwrap();
}

fn public_key() -> (PublicKey, String) {
    let key = host_keys::ed25519().unwrap().public_key().clone();
    let line = key.to_openssh().unwrap();
    (key, line)
}

#[test]
fn names_stay_inside_the_folder() {
    for name in ["", ".", "..", "../x", "a/b", "a\\b", ".hidden", "-flag", "a b", "a\n", "a\0"] {
        assert!(name.parse::<UserName>().is_err(), "{name:?}");
    }
    assert!("a".repeat(65).parse::<UserName>().is_err());
    for name in ["admin", "j.doe@example.com", "_svc-1", "jürgen"] {
        assert_eq!(name.parse::<UserName>().unwrap().as_str(), name);
    }
}

#[tokio::test]
async fn a_verified_password_stops_working_when_changed_or_removed() {
    let (_home, folder) = folder();
    let users = Users::new(folder.clone(), Vec::new(), Vec::new()).unwrap();
    store(&folder, "ann", "first");
    for _ in 0..2 {
        assert!(users.verify_password("ann", "first").await.is_some());
        assert!(users.verify_password("ann", "other").await.is_none());
    }
    store(&folder, "ann", "second");
    assert!(users.verify_password("ann", "first").await.is_none());
    assert!(users.verify_password("ann", "second").await.is_some());
    assert!(folder.remove_user(&"ann".parse().unwrap()).unwrap());
    assert!(users.verify_password("ann", "second").await.is_none());
}

#[tokio::test]
async fn a_given_password_hides_the_stored_one() {
    let (_home, folder) = folder();
    store(&folder, "ann", "stored");
    store(&folder, "bob", "stored");
    let admin = Account { is_admin: true, ..account("bob", None) };
    let accounts = vec![account("ann", Some("given")), admin, account("keyed", None)];
    let users = Users::new(folder, accounts, Vec::new()).unwrap();
    assert!(users.verify_password("ann", "stored").await.is_none());
    assert!(!users.verify_password("ann", "given").await.unwrap().is_admin);
    assert!(users.verify_password("bob", "stored").await.unwrap().is_admin);
    assert!(users.verify_password("keyed", "").await.is_none());
    assert!(users.verify_password("nobody", "").await.is_none());
}

#[tokio::test]
async fn the_first_admin_is_made_once() {
    let (_home, folder) = folder();
    let mut users = Users::new(folder, Vec::new(), Vec::new()).unwrap();
    let admin = users.create_first_admin(false).unwrap().unwrap();
    assert!(users.verify_password("admin", &admin.password).await.unwrap().is_admin);
    let key_file = admin.key_file.unwrap();
    assert_eq!(key_file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let key = russh::keys::load_secret_key(key_file, None).unwrap();
    assert!(users.has_key("admin", key.public_key()));
    assert!(users.create_first_admin(false).unwrap().is_none());
}

#[tokio::test]
async fn an_ephemeral_server_writes_nothing() {
    let (_home, folder) = folder();
    assert_eq!(HostKeys::load(&folder, true, true).unwrap().0.len(), 2);
    let mut users = Users::new(folder.clone(), Vec::new(), Vec::new()).unwrap();
    let admin = users.create_first_admin(true).unwrap().unwrap();
    assert!(users.verify_password("admin", &admin.password).await.is_some());
    assert!(!folder.path().exists());
}

#[test]
fn only_keys_without_unenforced_options_of_known_users_count() {
    let (_home, folder) = folder();
    let [plain, harmless, limited, quoted] = std::array::from_fn(|_| public_key());
    let text = format!(
        "# comment\r\n\r\nnonsense\r\n  {} a comment\r\nno-X11-forwarding,no-user-rc\t{}\r\n\
         from=\"10.0.0.1\" {}\r\ncommand=\"echo {} \" x\r\n",
        plain.1, harmless.1, limited.1, quoted.1
    );
    let utf16: Vec<u8> = ("\u{feff}".to_owned() + &text).encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::create_dir_all(folder.path().join("authorized")).unwrap();
    for name in ["ann", "stranger"] {
        fs::write(folder.path().join("authorized").join(name), &utf16).unwrap();
    }
    let users = Users::new(folder, vec![account("ann", None)], Vec::new()).unwrap();
    let accepted = [&plain, &harmless, &limited, &quoted].map(|key| users.has_key("ann", &key.0));
    assert_eq!(accepted, [true, true, false, false]);
    assert!(!users.has_key("stranger", &plain.0));
    assert!(!users.has_key("../authorized/ann", &plain.0));
}

#[test]
fn hashes_agree_with_the_argon2_crate() {
    use argon2::{Argon2, Params, PasswordHasher, PasswordVerifier};

    let ours = hashing::hash("pässword").unwrap();
    assert!(Argon2::default().verify_password("pässword".as_bytes(), ours.as_str()).is_ok());
    for kib in [64, 20_000] {
        let hasher = Argon2::from(Params::new(kib, 1, 1, Some(24)).unwrap());
        let theirs = hasher.hash_password(b"right").unwrap().to_string();
        assert!(hashing::matches(&theirs, "right") && !hashing::matches(&theirs, "wrong"));
    }
}

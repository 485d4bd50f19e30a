//! Controllers and certificates through the embedding API. `tests/interop` has the sessions themselves.

use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use yangd::{Builder, Controller, Server};

fn quiet(keys: &tempfile::TempDir) -> Builder {
    Server::builder().ephemeral(true).keys_dir(keys.path()).admin("ann", Some("secret"))
}

fn listen(scheme: &str) -> (TcpListener, Controller) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let controller = format!("{scheme}://{}", listener.local_addr().unwrap()).parse().unwrap();
    (listener, controller)
}

fn answer(listener: &TcpListener) -> BufReader<TcpStream> {
    let (call, _) = listener.accept().unwrap();
    call.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    BufReader::new(call)
}

fn assert_ends(mut call: BufReader<TcpStream>) {
    if let Err(error) = call.read_to_end(&mut Vec::new()) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
}

#[test]
fn a_server_with_no_port_calls_a_controller_from_when_it_is_added_until_it_is_removed() {
    let keys = tempfile::tempdir().unwrap();
    let server = quiet(&keys).start().unwrap();
    let ((ssh_listener, ssh), (tls_listener, tls)) = (listen("ssh"), listen("tls"));
    assert!(server.add_controller(ssh.clone()).unwrap());
    assert!(server.add_controller(tls.clone()).unwrap());
    assert!(!server.add_controller(ssh.clone()).unwrap());
    assert_eq!(server.controllers(), [ssh.clone(), tls.clone()]);

    let (mut ssh_call, tls_call) = (answer(&ssh_listener), answer(&tls_listener));
    let mut version = String::new();
    ssh_call.read_line(&mut version).unwrap();
    assert!(version.starts_with("SSH-2.0-yangd"));
    assert!(server.remove_controller(&ssh));
    assert!(!server.remove_controller(&ssh));
    assert_ends(ssh_call);
    assert_eq!(server.controllers(), [tls]);
    server.shut_down();
    assert_ends(tls_call);
}

#[test]
fn removing_a_controller_ends_the_call_of_every_device() {
    let (keys, (listener, controller)) = (tempfile::tempdir().unwrap(), listen("tls"));
    let server = quiet(&keys).devices(2).call_home(controller.clone()).start().unwrap();
    let calls = [answer(&listener), answer(&listener)];
    assert!(server.remove_controller(&controller));
    calls.into_iter().for_each(assert_ends);
}

#[test]
fn a_controller_is_not_added_if_the_key_for_it_is_damaged() {
    let (keys, (_listener, controller)) = (tempfile::tempdir().unwrap(), listen("tls"));
    let server = quiet(&keys).start().unwrap();
    std::fs::write(keys.path().join("tls_key.pem"), "damaged").unwrap();
    assert!(server.add_controller(controller).unwrap_err().to_string().contains("tls_key.pem"));
    assert!(server.controllers().is_empty());
}

#[test]
fn a_bad_entry_or_file_fails_the_start() {
    let keys = tempfile::tempdir().unwrap();
    let failure = |builder: Builder| builder.start().err().unwrap().to_string();
    assert!(failure(quiet(&keys).cert_to_name("04:ab", "san-any")).contains("32 octets"));
    assert!(failure(quiet(&keys).client_ca(keys.path().join("ca.pem"))).contains("ca.pem"));
    assert!(failure(quiet(&keys).client_crl(keys.path().join("ca.crl"))).contains("ca.crl"));
}

#[test]
fn each_device_has_its_own_tls_port() {
    let keys = tempfile::tempdir().unwrap();
    let server = quiet(&keys).devices(2).tls("127.0.0.1:0".parse().unwrap()).start().unwrap();
    let [first, second] = [0, 1].map(|index| server.devices()[index].tls_addresses()[0]);
    assert_eq!(server.tls_addresses(), [first]);
    assert_ne!(first, second);
    TcpStream::connect(second).unwrap();
    server.reload_certificates().unwrap();
}

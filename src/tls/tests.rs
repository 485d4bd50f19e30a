//! What no TLS library lets its user do by accident. `tests/interop` has the rest.

use rcgen::{CertificateParams, KeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::sign::CertifiedKey;
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, RootCertStore, SupportedProtocolVersion};
use tokio_rustls::TlsConnector;

use super::*;
use crate::auth::{ClientCertificate, KeysFolder, StoredUser, TrustSettings};

async fn shakes_hands(
    gate: &Arc<Gate>,
    acceptor: TlsAcceptor,
    version: &'static SupportedProtocolVersion,
    certificate: &CertificateDer<'static>,
    key: &KeyPair,
) -> bool {
    let key = gate.provider.key_provider.load_private_key(PrivateKeyDer::Pkcs8(key.serialize_der().into())).unwrap();
    let mut roots = RootCertStore::empty();
    roots.add(gate.certificate().certified.cert[0].clone()).unwrap();
    let client = ClientConfig::builder_with_provider(gate.provider.clone())
        .with_protocol_versions(&[version])
        .unwrap()
        .with_root_certificates(roots)
        .with_client_cert_resolver(Arc::new(SingleCertAndKey::from(CertifiedKey::new(vec![certificate.clone()], key))));
    let (near, far) = tokio::io::duplex(1 << 16);
    let connecting = TlsConnector::from(Arc::new(client)).connect("localhost".try_into().unwrap(), near);
    tokio::join!(connecting, acceptor.accept(far)).1.is_ok()
}

#[tokio::test]
async fn a_certificate_is_of_no_use_without_its_key() {
    let home = tempfile::tempdir().unwrap();
    let (folder, ann) = (KeysFolder::new(home.path()), "ann".parse().unwrap());
    let (own_key, other_key) = (KeyPair::generate().unwrap(), KeyPair::generate().unwrap());
    let certificate = CertificateParams::default().self_signed(&own_key).unwrap().der().clone();
    folder.save_user(&ann, &StoredUser::default()).unwrap();
    folder.add_certificates(&ann, &[ClientCertificate::parse(&certificate).unwrap()]).unwrap();
    let gate = Gate::new(
        Certificate::load(&folder, &[], true).unwrap(),
        Trust::read(&TrustSettings::default()).unwrap(),
        Arc::new(Users::new(folder, Vec::new(), Vec::new()).unwrap()),
    );
    for version in [&TLS12, &TLS13] {
        for (key, is_own) in [(&own_key, true), (&other_key, false)] {
            for acceptor in [gate.netconf_acceptor(Verifier::required(gate.clone())), gate.optional_acceptor(&[])] {
                assert_eq!(shakes_hands(&gate, acceptor.unwrap(), version, &certificate, key).await, is_own);
            }
        }
    }
}

//! What no TLS client would send. `tests/interop` has the rest.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use super::*;
use crate::auth::{Account, KeysFolder};

#[test]
fn a_certificate_with_any_byte_changed_is_refused() {
    let home = tempfile::tempdir().unwrap();
    let mut parameters = CertificateParams::default();
    parameters.distinguished_name.push(DnType::CommonName, "CA");
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let ca = CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap();
    let ann = CertificateParams::new(["Ann".into()]).unwrap().signed_by(&KeyPair::generate().unwrap(), &ca).unwrap();
    let ca_file = home.path().join("ca.pem");
    std::fs::write(&ca_file, ca.pem()).unwrap();
    let trust = Trust::read(&TrustSettings { ca_files: vec![ca_file], ..TrustSettings::default() }).unwrap();
    let account = Account { name: "ann".into(), password: Some("secret".into()), is_admin: false };
    let users = Users::new(KeysFolder::new(home.path()), vec![account], Vec::new()).unwrap();
    let identify = |der: Vec<u8>| trust.identify(&[der.into()], &users).map(|pass| pass.user.name);

    assert_eq!(identify(ann.der().to_vec()).unwrap(), "ann");
    let mut random = StdRng::seed_from_u64(7589);
    for place in 0..ann.der().len() {
        let mut changed = ann.der().to_vec();
        changed[place] ^= random.random_range(1..=u8::MAX);
        assert!(identify(changed).is_err(), "byte {place}");
        assert!(identify(ann.der()[..place].to_vec()).is_err(), "cut at {place}");
    }
}

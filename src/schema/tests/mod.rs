use super::*;

#[test]
fn the_demo_set_compiles_without_a_warning() {
    let loaded =
        load(&ModuleSet::default(), &Default::default()).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(loaded.warnings, []);
    assert!(
        loaded
            .schema
            .descend(NodeId::ROOT, "ietf-interfaces:interfaces/interface/ietf-ip:ipv4/mtu")
            .is_some()
    );
}

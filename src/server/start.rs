//! Starting a server: whatever can fail cheaply comes first, and the ports open last.

use std::sync::Arc;

use super::common::Common;
use super::fleet::Plan;
use super::inventory::Inventory;
use super::transports::{Credentials, Ports, Transports};
use super::{Builder, Server, ServerError};
use crate::auth::{Certificate, HostKeys, KeysFolder, Users, my_keys};
use crate::limits::MAX_NESTING;

pub fn start(mut builder: Builder) -> Result<Server, ServerError> {
    if builder.limits.nesting > MAX_NESTING {
        return Err(ServerError::new(format!("the nesting limit may be at most {MAX_NESTING}")));
    }
    let plan = Plan::new(&builder)?;
    let ports = Ports::bind_all(&builder, &plan.devices)?;
    let hosts = plan.devices.iter().zip(&ports).map(|(device, ports)| ports.host(device.number.unwrap_or(1)));
    let inventory = builder.inventory.as_ref().map(|file| Inventory::prepare(file, hosts)).transpose()?;
    let folder = KeysFolder::new(builder.keys_dir.clone());
    let master_keys = if builder.authorizes_my_keys { my_keys() } else { Vec::new() };
    let mut users =
        Users::new(folder.clone(), std::mem::take(&mut builder.accounts), master_keys).map_err(ServerError::new)?;
    let (is_listening, is_ephemeral) = (!ports[0].is_empty(), builder.is_ephemeral);
    let certificate = builder.https.map(|at| Certificate::load(&folder, at.ip(), is_ephemeral));
    let certificate = certificate.transpose().map_err(ServerError::new)?;
    // Making an RSA key takes about as long as loading a vendor's models.
    let (host_keys, parts) = std::thread::scope(|scope| {
        let host_keys = scope.spawn(|| {
            if builder.listen.is_empty() {
                Ok(HostKeys(Vec::new()))
            } else {
                HostKeys::load(&folder, is_ephemeral, builder.makes_rsa_key)
            }
        });
        let parts = Common::load(&builder)
            .and_then(|common| Ok((common.make_devices(&builder, &plan.devices, &ports)?, common)));
        (host_keys.join(), parts)
    });
    let (devices, common) = parts?;
    builder.registry.handle.connect(&devices[0].service.datastore);
    let host_keys = host_keys.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map_err(ServerError::new)?;
    let first_admin =
        if is_listening { users.create_first_admin(is_ephemeral).map_err(ServerError::new)? } else { None };
    let credentials = Credentials { users: Arc::new(users), host_keys, certificate: certificate.as_ref() };
    let transports = Transports::open(&common, &devices, ports, credentials, plan.room)?;
    inventory.map(Inventory::publish).transpose()?;
    Ok(Server { devices, common, _transports: transports, certificate, first_admin })
}

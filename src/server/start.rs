//! Starting a server: whatever can fail cheaply comes first, and the ports open last.

use super::common::Common;
use super::credentials::{Credentials, KeySource};
use super::fleet::Plan;
use super::inventory::{Host, Inventory};
use super::ports::Ports;
use super::transports::Transports;
use super::{Builder, Server, ServerError};
use crate::auth::{Users, my_keys};
use crate::datastore::Transport;
use crate::limits::MAX_NESTING;
use crate::ssh;

pub fn start(mut builder: Builder) -> Result<Server, ServerError> {
    if builder.limits.nesting > MAX_NESTING {
        return Err(ServerError::new(format!("the nesting limit may be at most {MAX_NESTING}")));
    }
    let plan = Plan::new(&builder)?;
    let ports = Ports::bind_all(&builder.addresses, &plan.devices)?;
    let hosts = plan
        .devices
        .iter()
        .zip(&ports)
        .map(|(device, ports)| Host::new(device.number.unwrap_or(1), &ports.addresses()));
    let inventory = builder.inventory.as_ref().map(|file| Inventory::prepare(file, hosts)).transpose()?;
    let keys = KeySource::new(&builder)?;
    let trust = keys.trust()?;
    let master_keys = if builder.authorizes_my_keys { my_keys() } else { Vec::new() };
    let mut users = Users::new(keys.folder.clone(), std::mem::take(&mut builder.accounts), master_keys)
        .map_err(ServerError::new)?;
    users.limit_wrong_passwords(builder.limits.wrong_passwords);
    let tls = if builder.uses(Transport::Tls) { Some((keys.certificate()?, trust)) } else { None };
    // Making an RSA key takes about as long as loading a vendor's models.
    let (host_keys, parts) = std::thread::scope(|scope| {
        let host_keys = scope.spawn(|| builder.uses(Transport::Ssh).then(|| keys.host_keys()).transpose());
        let parts = Common::load(&builder)
            .and_then(|common| Ok((common.make_devices(&builder, &plan.devices, &ports)?, common)));
        (host_keys.join(), parts)
    });
    let (devices, common) = parts?;
    builder.registry.handle.connect(&devices[0].service.datastore);
    let host_keys = host_keys.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    let is_reachable = host_keys.is_some() || tls.is_some();
    let first_admin =
        if is_reachable { users.create_first_admin(builder.is_ephemeral).map_err(ServerError::new)? } else { None };
    let ssh = host_keys.map(|host_keys| ssh::Settings::new(host_keys, &builder.limits));
    let credentials = Credentials::new(keys, users, ssh, tls);
    let (transports, controllers) = Transports::open(&common, &devices, ports, &credentials, plan.room)?;
    inventory.map(Inventory::publish).transpose()?;
    for controller in builder.controllers {
        controllers.add(controller, &credentials)?;
    }
    Ok(Server { devices, common, controllers, _transports: transports, credentials, first_admin })
}

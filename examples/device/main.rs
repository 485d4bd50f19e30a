//! A dimmer managed over NETCONF: `cargo run --example device [ADDR:PORT]`. It stops when its input ends.

mod dimmer;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dimmer::Dimmer;
use serde_json::json;
use yangd::{Call, Data, Error, ErrorTag, Handle, Participant, Server, StateRequest, Transaction};

const LAMP: &str = "/lamps:lamps/lamp";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt().with_writer(io::stderr).init();
    let address = std::env::args().nth(1).unwrap_or_else(|| "127.0.0.1:2022".into());

    let builder = Server::builder().module_text(include_str!("lamps.yang"));
    let device = Device { dimmer: Arc::default(), server: builder.handle() };
    let (for_status, for_flash) = (device.clone(), device.clone());
    let server = builder
        .listen(address.parse()?)
        .participant(LAMP, device)
        .watched_state(format!("{LAMP}/status"), move |request| Ok(for_status.status(request)))
        .operation(format!("{LAMP}/flash"), move |call| for_flash.flash(call))
        .operation("/lamps:all-off", all_off)
        .start()?;

    if let Some(admin) = server.first_admin() {
        println!("Log in as {} with password {}", admin.name, admin.password);
    }
    println!("NETCONF is on {}; Ctrl-D stops", server.addresses()[0]);
    io::copy(&mut io::stdin(), &mut io::sink())?;
    server.shut_down();
    Ok(())
}

#[derive(Clone)]
struct Device {
    dimmer: Arc<Mutex<Dimmer>>,
    server: Handle,
}

impl Participant for Device {
    fn prepare(&self, transaction: &Transaction) -> Result<(), Error> {
        let load = transaction.after().all(LAMP).iter().map(draw).sum();
        self.dimmer().reserve(load).map_err(|cause| {
            Error::new(ErrorTag::ResourceDenied, cause).with_app_tag("overload").with_path("/lamps:lamps")
        })
    }

    fn commit(&self, transaction: &Transaction) {
        let mut dimmer = self.dimmer();
        for change in transaction.touched() {
            match (change.before(), change.after()) {
                (_, Some(lamp)) => dimmer.lamps.entry(name(&lamp)).or_default().draw = draw(&lamp),
                (Some(lamp), None) => _ = dimmer.lamps.remove(&name(&lamp)),
                (None, None) => {}
            }
        }
        dimmer.settle();
        let content = json!({"watts": dimmer.load()}).to_string();
        let announce = || {
            transaction.touched().try_for_each(|change| self.server.state_changed(&change.path()))?;
            self.server.notify("/lamps:load-changed", &content)
        };
        // The first transaction is the stored configuration, before anyone can subscribe.
        if transaction.id() > 0
            && let Err(error) = announce()
        {
            tracing::error!("{error}");
        }
    }

    fn abort(&self, _: &Transaction) {
        self.dimmer().settle();
    }
}

impl Device {
    fn status(&self, request: &StateRequest) -> String {
        let dimmer = self.dimmer();
        let wanted: Vec<_> = match request.key("lamp", "name") {
            Some(name) => dimmer.lamps.get_key_value(name).into_iter().collect(),
            None => dimmer.lamps.iter().collect(),
        };
        let entries = wanted
            .into_iter()
            .map(|(name, lamp)| json!({"name": name, "status": {"draw": lamp.draw, "flashes": lamp.flashes}}));
        json!({"lamps:lamps": {"lamp": entries.collect::<Vec<_>>()}}).to_string()
    }

    fn flash(&self, call: &Call) -> Result<String, Error> {
        let times = number(call.input(), "times");
        let mut dimmer = self.dimmer();
        let lamp = dimmer.lamps.get_mut(&name(call.target()));
        let lamp = lamp.filter(|lamp| lamp.draw > 0).ok_or_else(|| Error::failed("the lamp is off"))?;
        lamp.flashes = lamp.flashes.saturating_add(times);
        self.server.state_changed(&call.target().path())?;
        let flashed = format!("{}/flashed", call.target().path());
        self.server.notify(&flashed, &json!({"times": times}).to_string())?;
        Ok(json!({"total": lamp.flashes}).to_string())
    }

    fn dimmer(&self) -> MutexGuard<'_, Dimmer> {
        self.dimmer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An ordinary edit in the caller's name, which comes back to the device as a transaction.
fn all_off(call: &Call) -> Result<String, Error> {
    let lamps = call.handle().config()?.all(LAMP);
    let entries: Vec<_> = lamps.iter().map(|lamp| json!({"name": name(lamp), "level": 0})).collect();
    call.handle().edit(&json!({"lamps:lamps": {"lamp": entries}}).to_string())?;
    Ok(json!({"lamps": lamps.len()}).to_string())
}

fn name(lamp: &Data) -> String {
    lamp.text("name").unwrap_or_default()
}

fn draw(lamp: &Data) -> u32 {
    number(lamp, "watts") * number(lamp, "level") / 100
}

/// The model makes each of these leaves mandatory or gives it a default.
fn number(parent: &Data, leaf: &str) -> u32 {
    parent.text(leaf).and_then(|text| text.parse().ok()).unwrap_or_default()
}

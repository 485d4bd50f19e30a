//! The device itself, which knows nothing of YANG. A real one would drive hardware here.

use std::collections::BTreeMap;

const SUPPLY_WATTS: u32 = 200;

#[derive(Default)]
pub struct Dimmer {
    pub lamps: BTreeMap<String, Lamp>,
    /// The load that the supply is ready for. It is raised before the lamps are.
    pub reserved: u32,
}

#[derive(Default)]
pub struct Lamp {
    pub draw: u32,
    pub flashes: u32,
}

impl Dimmer {
    pub fn load(&self) -> u32 {
        self.lamps.values().map(|lamp| lamp.draw).sum()
    }

    pub fn reserve(&mut self, watts: u32) -> Result<(), String> {
        if watts > SUPPLY_WATTS {
            return Err(format!("the lamps would draw {watts} W, but the supply gives {SUPPLY_WATTS} W"));
        }
        self.reserved = self.reserved.max(watts);
        Ok(())
    }

    /// Gives back what is reserved and not drawn.
    pub fn settle(&mut self) {
        self.reserved = self.load();
    }
}
